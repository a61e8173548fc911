package batch

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"iter"
	"regexp"
	"unicode/utf16"
)

// Requests yields the requests in r, or an error if r cannot be read. A request is a line,
// or one object that is spread over several. Blank lines are passed over. A malformed
// request is yielded like any other, and does not take in the ones after it.
func Requests(r io.Reader) iter.Seq2[[]byte, error] {
	return func(yield func([]byte, error) bool) {
		in, err := inUTF8(r)
		var open []byte // the lines so far of an object that is not closed
		depth := 0
		for err == nil {
			var line []byte
			if line, err = in.ReadBytes('\n'); err != nil && !errors.Is(err, io.EOF) {
				break
			}
			if line = bytes.TrimPrefix(line, []byte("\ufeff")); len(bytes.TrimSpace(line)) == 0 {
				continue
			}
			if open != nil && !continues(open, line) {
				if !yield(open, nil) {
					return
				}
				open, depth = nil, 0
			}
			if open, depth = append(open, line...), depth+nesting(line); depth <= 0 {
				if !yield(open, nil) {
					return
				}
				open, depth = nil, 0
			}
		}
		if !errors.Is(err, io.EOF) {
			yield(nil, err)
		} else if open != nil {
			yield(open, nil)
		}
	}
}

var (
	quoted     = regexp.MustCompile(`"(?:[^"\\]|\\.)*"?`)
	newRequest = regexp.MustCompile(`(?i)^\s*\{.*"model"\s*:`)
	fragment   = regexp.MustCompile(`^(\s|["{}\[\],:\d-]|true|false|null)`)
)

// nesting returns the number of brackets that a line opens, less those that it closes.
func nesting(line []byte) (depth int) {
	for _, c := range quoted.ReplaceAll(line, nil) {
		switch c {
		case '{', '[':
			depth++
		case '}', ']':
			depth--
		}
	}
	return depth
}

// continues reports whether line goes on with an open object. If not, that object was cut short.
func continues(open, line []byte) bool {
	open = bytes.TrimSpace(open)
	wantsValue := bytes.ContainsAny(open[len(open)-1:], ":[,")
	return open[0] == '{' && fragment.Match(line) && !newRequest.Match(line) && (line[0] != '{' || wantsValue)
}

// inUTF8 converts text that begins with the byte-order mark of UTF-16, as Windows
// PowerShell writes it.
func inUTF8(r io.Reader) (*bufio.Reader, error) {
	in := bufio.NewReader(r)
	var order binary.ByteOrder
	switch mark, err := in.Peek(2); {
	case err != nil && !errors.Is(err, io.EOF):
		return nil, err
	case string(mark) == "\xff\xfe":
		order = binary.LittleEndian
	case string(mark) == "\xfe\xff":
		order = binary.BigEndian
	default:
		return in, nil
	}
	data, err := io.ReadAll(in)
	units := make([]uint16, len(data)/2)
	for i := range units {
		units[i] = order.Uint16(data[2*i:])
	}
	return bufio.NewReader(bytes.NewBufferString(string(utf16.Decode(units)))), err
}
