package chainio

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// containers are the first bytes of files that people mistake for text.
var containers = []struct{ magic, cause string }{
	{"PK\x03\x04", "this is a spreadsheet workbook or a zip archive, not text: save the sheet as CSV"},
	{"\xd0\xcf\x11\xe0", "this is an Excel workbook, not text: save the sheet as CSV"},
	{"\x1f\x8b", "this file is compressed twice: unpack it first"},
	{"\xfd7zX", "this file is compressed with xz: unpack it first, or use gzip or bzip2"},
	{"\x28\xb5\x2f\xfd", "this file is compressed with zstd: unpack it first, or use gzip or bzip2"},
	{"%PDF", "this is a PDF document, not a chain"},
}

// decode returns r unpacked, and in UTF-8 if it was in
// UTF-16. Without a mark, UTF-16 shows by the zero bytes of its first letters.
func decode(r io.Reader) (io.Reader, error) {
	in, err := decompress(r)
	if err != nil {
		return nil, err
	}
	if block, _ := in.Peek(263); bytes.HasSuffix(block, []byte("\x00ustar\x00")) || bytes.HasSuffix(block, []byte("\x00ustar ")) {
		return nil, errAt(1, "this is a tar archive: take the chain's file out of it first")
	}
	head, err := in.Peek(4)
	if errors.Is(err, io.EOF) {
		return bytes.NewReader(bytes.TrimPrefix(head, []byte("\ufeff"))), nil
	} else if err != nil {
		return nil, err
	}
	start := string(head)
	for _, c := range containers {
		if strings.HasPrefix(start, c.magic) {
			return nil, errAt(1, c.cause)
		}
	}
	switch {
	case start == "\xff\xfe\x00\x00" || start == "\x00\x00\xfe\xff":
		return nil, errAt(1, "the file is in UTF-32: save it as UTF-8")
	case start[:2] == "\xff\xfe" || head[0] != 0 && head[1] == 0 && head[3] == 0:
		return &utf16Reader{in: in, order: binary.LittleEndian}, nil
	case start[:2] == "\xfe\xff" || head[1] != 0 && head[0] == 0 && head[2] == 0:
		return &utf16Reader{in: in, order: binary.BigEndian}, nil
	}
	return in, nil
}

var errBrokenUTF16 = errors.New("the file is in UTF-16, but has half a character here")

// utf16Reader turns UTF-16 into UTF-8. Reads must have room for one character.
type utf16Reader struct {
	in    *bufio.Reader
	order binary.ByteOrder
	pair  [2]byte
}

func (u *utf16Reader) Read(p []byte) (n int, err error) {
	for n+utf8.UTFMax <= len(p) {
		r, err := u.unit()
		if err != nil {
			return n, err
		}
		if utf16.IsSurrogate(r) {
			low, err := u.unit()
			if err != nil && !errors.Is(err, io.EOF) {
				return n, err
			}
			if r = utf16.DecodeRune(r, low); r == utf8.RuneError {
				return n, errBrokenUTF16
			}
		}
		n += utf8.EncodeRune(p[n:], r)
	}
	return n, nil
}

func (u *utf16Reader) unit() (rune, error) {
	n, err := io.ReadFull(u.in, u.pair[:])
	if n == 1 && errors.Is(err, io.ErrUnexpectedEOF) {
		err = errBrokenUTF16
	}
	return rune(u.order.Uint16(u.pair[:])), err
}

// windows1252 holds the characters of the bytes 0x80 to 0x9f. Those above are
// as in Unicode.
var windows1252 = []rune("€\ufffd‚ƒ„…†‡ˆ‰Š‹Œ\ufffdŽ\ufffd\ufffd‘’“”•–—˜™š›œ\ufffdžŸ")

// fromWindows1252 reads every byte of s that is not UTF-8 as Windows-1252. It
// fails where that is implausible: Western words do not have four accented
// letters in a row, and words in other code pages have little else.
func fromWindows1252(s string) (string, bool) {
	var b strings.Builder
	run := 0
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		if r < utf8.RuneSelf {
			run = 0
		} else if r == utf8.RuneError && size == 1 {
			if r = rune(s[0]); r < 0xa0 {
				r = windows1252[r-0x80]
			}
			if run++; run == 4 || r == utf8.RuneError {
				return "", false
			}
		}
		b.WriteRune(r)
		s = s[size:]
	}
	return b.String(), true
}
