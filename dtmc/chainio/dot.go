package chainio

import (
	"strconv"
	"strings"
)

// dotEscape keeps Graphviz from reading a name as syntax, an escape or HTML.
var dotEscape = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;", "\r\n", `\n`, "\n", `\n`, "\r", `\n`)

// dotLine is the most characters on a line of a label. Graphviz refuses a quoted string
// of over 16 KiB, and cannot lay out a node that is nearly so wide.
const dotLine = 200

// dotLabel quotes a name. Characters that XML forbids, and that would so spoil an SVG,
// become Unicode's pictures of them.
func dotLabel(name string) string {
	runes := []rune(name)
	for i, r := range runes {
		if r < ' ' && r != '\t' && r != '\n' && r != '\r' {
			runes[i] = '\u2400' + r
		} else if r == '\ufffe' || r == '\uffff' {
			runes[i] = '\ufffd'
		}
	}
	var b strings.Builder
	for ; len(runes) > dotLine; runes = runes[dotLine:] {
		b.WriteString(`"` + dotEscape.Replace(string(runes[:dotLine])) + `\n" + `)
	}
	return b.String() + `"` + dotEscape.Replace(string(runes)) + `"`
}

func (w *writer) dot() {
	w.put("digraph ", strings.ToLower(w.modelType()), " {\n")
	w.each(false, func(i int) {
		w.put("\t", strconv.Itoa(i), " [label=", dotLabel(w.Name(i)), "];\n")
	})
	w.each(true, func(i int) {
		for j, x := range w.Moves(i) {
			w.put("\t", strconv.Itoa(i), " -> ", strconv.Itoa(j), ` [label="`)
			w.number(x, "\"];\n")
		}
	})
	w.put("}\n")
}
