package main

import (
	"fmt"
	"io"
	"os"
	"time"

	"github.com/ergodic/ergodic"
)

// progressLine shows how a long call is getting on, in one line that it rewrites.
type progressLine struct {
	to    io.Writer
	last  time.Time // of the start, or of the last report shown
	width int       // of the text on the line
}

func isTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	if !ok {
		return false
	}
	info, err := f.Stat()
	return err == nil && info.Mode()&os.ModeCharDevice != 0
}

func (l *progressLine) show(p ergodic.Progress) {
	if time.Since(l.last) < time.Second/4 {
		return
	}
	text := fmt.Sprintf("%s: %d", p.Stage, p.Done)
	if p.Total > 0 {
		text += fmt.Sprintf(" of %d", p.Total)
	}
	if p.Estimate > 0 {
		text += fmt.Sprintf(", error about %.1e", p.Estimate)
	}
	fmt.Fprintf(l.to, "\r%-*s", l.width, text)
	l.last, l.width = time.Now(), len(text)
}

// clear removes the line.
func (l *progressLine) clear() {
	if l.width > 0 {
		fmt.Fprintf(l.to, "\r%*s\r", l.width, "")
		l.width = 0
	}
}

// before returns a writer that clears the line before it writes to w.
func (l *progressLine) before(w io.Writer) io.Writer { return clearingWriter{l, w} }

type clearingWriter struct {
	line *progressLine
	to   io.Writer
}

func (w clearingWriter) Write(p []byte) (int, error) {
	w.line.clear()
	return w.to.Write(p)
}
