package batch

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"io"
	"iter"
	"math"
	"regexp"
	"strconv"
	"unicode/utf16"

	"github.com/ergodic/ergodic"
)

// Requests yields the requests in r, or an error if r cannot be read. A request is a line,
// one object that is spread over several, or an element of an array that is all of r.
// Blank lines are passed over. A malformed request is yielded like any other, and does
// not take in the ones after it.
func Requests(r io.Reader) iter.Seq2[[]byte, error] {
	return func(yield func([]byte, error) bool) {
		in, err := inUTF8(r)
		if err == nil {
			in, err = unwrapped(bufio.NewReader(lineFeeds{in}))
		}
		var open []byte // the lines so far of an object that is not closed
		depth := 0
		for err == nil {
			var line []byte
			if line, err = in.ReadBytes('\n'); err != nil && !errors.Is(err, io.EOF) {
				break
			}
			if line = bytes.TrimPrefix(line, mark); len(bytes.TrimSpace(line)) == 0 {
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
	mark       = []byte("\ufeff")
	token      = regexp.MustCompile(quoted.String() + `|[\d.eE+-]+`)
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

// unwrapped turns an input that is one array into a line for each element.
func unwrapped(in *bufio.Reader) (*bufio.Reader, error) {
	if first, _ := in.Peek(len(mark) + 1); !bytes.HasPrefix(bytes.TrimPrefix(first, mark), []byte("[")) {
		return in, nil
	}
	data, err := io.ReadAll(in)
	var elements []json.RawMessage
	if json.Unmarshal(bytes.TrimPrefix(data, mark), &elements) == nil {
		data = nil
		for _, element := range elements {
			data = append(append(data, bytes.ReplaceAll(element, []byte("\n"), nil)...), '\n')
		}
	}
	return bufio.NewReader(bytes.NewReader(data)), err
}

// unmarshal is the library's strict reader, but takes 10.0 and 1e8 as whole numbers, since
// other languages and spreadsheets write them so.
func unmarshal[T any](data []byte, v *T) error {
	return ergodic.UnmarshalStrict(token.ReplaceAllFunc(data, func(text []byte) []byte {
		if x, err := strconv.ParseFloat(string(text), 64); err == nil && x == math.Trunc(x) && math.Abs(x) < 1<<53 {
			return strconv.AppendFloat(nil, x, 'f', 0, 64)
		}
		return text
	}), v)
}

// inUTF8 converts text that begins with the byte-order mark of UTF-16, as Windows
// PowerShell writes it.
func inUTF8(r io.Reader) (*bufio.Reader, error) {
	in := bufio.NewReader(r)
	var order binary.ByteOrder
	switch first, err := in.Peek(2); {
	case err != nil && !errors.Is(err, io.EOF):
		return nil, err
	case string(first) == "\xff\xfe":
		order = binary.LittleEndian
	case string(first) == "\xfe\xff":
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

// lineFeeds turns each carriage return into a line feed, so that lines may end in either.
// JSON allows neither inside a string.
type lineFeeds struct{ io.Reader }

func (l lineFeeds) Read(p []byte) (int, error) {
	n, err := l.Reader.Read(p)
	for i, c := range p[:n] {
		if c == '\r' {
			p[i] = '\n'
		}
	}
	return n, err
}
