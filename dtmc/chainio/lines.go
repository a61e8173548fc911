package chainio

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
)

// textCost bounds the bytes that one byte of text takes once it is split into
// lines and cells.
const textCost = 64

// line is one line of a file, in UTF-8.
type line struct {
	text   string
	end    string // "\n", "\r\n", "\r", or "" at the end of the file
	number int
}

// lines yields the lines of a file, and can look ahead. After the last line,
// err tells whether the file ended or something went wrong.
type lines struct {
	job    *job.Job
	in     io.Reader
	chunk  []byte
	unread string // of the last chunk
	ahead  []line
	err    error
	done   bool // in has ended, with the error ended
	ended  error
	number int // of the last line scanned
	legacy int // the first line that was not UTF-8
}

// next returns the next line, if there is one.
func (l *lines) next() (line, bool) {
	if len(l.ahead) > 0 {
		first := l.ahead[0]
		l.ahead = l.ahead[1:]
		return first, true
	}
	return l.scan()
}

// unget puts a line back, to come next.
func (l *lines) unget(first line) { l.ahead = append([]line{first}, l.ahead...) }

// peek returns the coming lines without consuming them: enough to hold n that
// are neither blank nor comments, or fewer if the lines are very long.
func (l *lines) peek(n int) []line {
	size := 0
	for i, found := 0, 0; found < n && (found < 8 || size < 1<<18); i++ {
		if i == len(l.ahead) {
			next, ok := l.scan()
			if !ok {
				break
			}
			l.ahead = append(l.ahead, next)
		}
		if size += len(l.ahead[i].text) + 1; !l.fits(size) {
			break
		}
		if text := trim(l.ahead[i].text); text != "" && !isComment(text) {
			found++
		}
	}
	return l.ahead
}

// fits reports whether so much text may be held at once, and sets err if not.
func (l *lines) fits(size int) bool {
	if bytes := textCost * float64(size); l.err == nil && !l.job.Fits(bytes) {
		l.err = l.job.TooLarge(bytes, fmt.Sprintf("the text at line %d", max(l.number, 1)))
	}
	return l.err == nil
}

func (l *lines) scan() (line, bool) {
	var long []byte // the start of a line that spans chunks
	for l.err == nil {
		i := 0
		for i < len(l.unread) && l.unread[i] != '\n' && l.unread[i] != '\r' {
			i++
		}
		if i == len(l.unread) {
			long = append(long, l.unread...)
			if l.fits(len(long)) && l.fill() {
				continue
			}
			if l.err == nil {
				l.err = l.ended
			}
			if len(long) == 0 || l.err != nil {
				break
			}
			return l.finish(string(long), "")
		}
		text, end := l.unread[:i], l.unread[i:i+1]
		if len(long) > 0 {
			text = string(append(long, text...))
		}
		l.unread = l.unread[i+1:]
		if end == "\r" && (l.unread != "" || l.fill()) && l.unread[0] == '\n' {
			end, l.unread = "\r\n", l.unread[1:]
		}
		return l.finish(text, end)
	}
	if errors.Is(l.err, errBrokenUTF16) {
		l.err = errAt(l.number+1, l.err.Error())
	}
	return line{}, false
}

// fill replaces unread with the next chunk, and reports whether there was one.
func (l *lines) fill() bool {
	l.unread = ""
	if l.chunk == nil && !l.done {
		l.chunk = make([]byte, 16<<10)
	}
	for idle := 0; l.unread == "" && !l.done; idle++ {
		n, err := l.in.Read(l.chunk)
		l.unread = string(l.chunk[:n])
		if err == nil {
			err = l.job.Report(ergodic.Progress{Stage: "read", Done: l.number})
		}
		if err == nil && n == 0 && idle == 100 {
			err = io.ErrNoProgress
		}
		if l.done = err != nil; !errors.Is(err, io.EOF) {
			l.ended = err
		}
	}
	return l.unread != ""
}

func (l *lines) finish(text, end string) (line, bool) {
	if l.number++; l.number == 1 {
		text = strings.TrimPrefix(text, "\ufeff")
	}
	if !utf8.ValidString(text) {
		var ok bool
		if text, ok = fromWindows1252(text); !ok {
			l.err = errAt(l.number, "the text is not UTF-8, UTF-16 or Windows-1252: save the file as UTF-8")
		} else if l.legacy == 0 {
			l.legacy = l.number
		}
	}
	return line{text, end, l.number}, l.fits(len(text))
}

// isComment reports whether a trimmed line is a comment or a Markdown fence in
// every format. "#1,#2,0.5" is not.
func isComment(text string) bool {
	if text == "" || text[0] != '#' && text[0] != '`' {
		return false
	}
	return strings.HasPrefix(text, "# ") || !strings.ContainsAny(text, ",;\t")
}
