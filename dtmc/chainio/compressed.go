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
func decompress(r io.Reader) (*bufio.Reader, error) {
	source := &watchedReader{in: r}
	in, method := bufio.NewReader(source), "gzip"
	// explain tells damaged data from a failure to read it.
	explain := func(err error) error {
		if err == nil || errors.Is(err, io.EOF) || errors.Is(err, source.err) {
			return err
		}
		return errAt(1, fmt.Sprintf("the %s data is damaged or cut short: %v", method, err))
	}
	switch head, _ := in.Peek(10); { // an error comes again with the next read
	case strings.HasPrefix(string(head), "\x1f\x8b"):
		content, err := gzip.NewReader(in)
		return bufio.NewReader(&watchedReader{in: content, explain: explain}), explain(err)
	case bzip2Magic.Match(head):
		method = "bzip2"
		return bufio.NewReader(&watchedReader{in: bzip2.NewReader(in), explain: explain}), nil
	}
	return in, nil
}

// watchedReader keeps the first error of a reader, and repeats it from then on.
type watchedReader struct {
	in      io.Reader
	explain func(error) error // if not nil, rewords the error
	err     error
}

func (w *watchedReader) Read(p []byte) (n int, err error) {
	if w.err == nil {
		if n, w.err = w.in.Read(p); w.explain != nil {
			w.err = w.explain(w.err)
		}
	}
	return n, w.err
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
