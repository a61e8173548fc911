package chainio

import (
	"bufio"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"strings"
)

// bzip2Magic matches the start of a bzip2 stream, with a block or without.
var bzip2Magic = regexp.MustCompile(`^BZh[1-9](1AY&SY|\x17rE8P)`)

// decompress returns the content of r, which may be compressed with gzip or bzip2.
func decompress(r io.Reader) (io.Reader, error) {
	u := &unpacker{source: watchedReader{in: r}}
	in := bufio.NewReader(&u.source)
	switch head, _ := in.Peek(10); { // an error comes again with the next read
	case strings.HasPrefix(string(head), "\x1f\x8b"):
		u.method = "gzip"
		var err error
		if u.content, err = gzip.NewReader(in); err != nil {
			return nil, u.explain(err)
		}
	case bzip2Magic.Match(head):
		u.method, u.content = "bzip2", bzip2.NewReader(in)
	default:
		return in, nil
	}
	return u, nil
}

// watchedReader keeps the first error of a reader, and repeats it from then on.
type watchedReader struct {
	in  io.Reader
	err error
}

func (w *watchedReader) Read(p []byte) (n int, err error) {
	if w.err == nil {
		n, w.err = w.in.Read(p)
	}
	return n, w.err
}

// unpacker reads compressed data, and tells damaged data from a failure to read it.
type unpacker struct {
	source  watchedReader
	content io.Reader
	method  string
}

func (u *unpacker) Read(p []byte) (int, error) {
	n, err := u.content.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = u.explain(err)
	}
	return n, err
}

func (u *unpacker) explain(err error) error {
	if errors.Is(err, u.source.err) {
		return err
	}
	return errAt(1, fmt.Sprintf("the %s data is damaged or cut short: %v", u.method, err))
}

// splitName returns a file's name without its extension, and that extension in lower
// case. Both leave out a last .gz or .bz2.
func splitName(name string) (stem, extension string) {
	extension = filepath.Ext(name)
	stem, extension = strings.TrimSuffix(name, extension), strings.ToLower(extension)
	if extension == ".gz" || extension == ".bz2" {
		return splitName(stem)
	}
	return stem, extension
}
