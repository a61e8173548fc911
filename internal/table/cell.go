package table

import (
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/ergodic/ergodic/internal/wide"
)

// Cell is a number, a name or a literal.
type Cell struct {
	kind   kind
	text   string
	number wide.Signed
}

type kind uint8

const (
	number  kind = iota
	name         // text that must stay text
	literal      // a whole number or a truth value, the same in every format
)

// Number returns the cell of x. It keeps its digits far below the range of float64.
func Number(x wide.Signed) Cell { return Cell{number: x} }

// Float returns the cell of x.
func Float(x float64) Cell {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return Number(wide.Signed{Special: x})
	}
	return Number(wide.Signed{Positive: wide.New(max(x, 0)), Negative: wide.New(max(-x, 0))})
}

// Of returns the cell of a state, or of another label. A plain integer or truth value stays
// one, and anything else becomes the text that the verb %+v gives.
func Of[S comparable](s S) Cell {
	text, v := fmt.Sprintf("%+v", s), reflect.ValueOf(s)
	if v.CanInt() && text == strconv.FormatInt(v.Int(), 10) && len(text) <= 15 ||
		v.CanUint() && text == strconv.FormatUint(v.Uint(), 10) && len(text) <= 15 ||
		v.Kind() == reflect.Bool && text == strconv.FormatBool(v.Bool()) {
		return Cell{kind: literal, text: text}
	}
	return Cell{kind: name, text: text}
}

// format returns the number with so many digits, or with all that it needs if that is -1.
func (c Cell) format(digits int) string {
	x := c.number.Float64()
	if log := c.number.Log() / math.Ln10; x < 0x1p-1022 && log > math.Inf(-1) {
		exponent := math.Floor(log)
		return fmt.Sprintf("%.*ge%.0f", int(min(uint(digits), 10)), math.Pow(10, log-exponent), exponent)
	}
	return strconv.FormatFloat(x, 'g', digits, 64)
}

func (c Cell) short() string {
	if c.kind == number {
		return c.format(6)
	}
	text := []rune(c.text)
	if len(text) > 72 {
		text = append(text[:69], []rune("...")...)
	}
	if len(text) == 0 || strings.ContainsFunc(c.text, unicode.IsControl) {
		return strconv.Quote(string(text))
	}
	return string(text)
}

// csv puts an apostrophe before a name that a spreadsheet could take for a formula, a number,
// a date or a truth value.
func (c Cell) csv() string {
	if c.kind == number {
		return c.format(-1)
	}
	first, _ := utf8.DecodeRuneInString(c.text)
	_, err := strconv.ParseFloat(c.text, 64)
	plain := (unicode.IsLetter(first) || first == '{' || first == '[') && err != nil
	if c.kind == literal || plain && !strings.EqualFold(c.text, "true") && !strings.EqualFold(c.text, "false") {
		return c.text
	}
	return "'" + c.text
}

// json quotes a number that is not finite, since JSON has none.
func (c Cell) json() string {
	switch x := c.number.Float64(); {
	case c.kind == literal:
		return c.text
	case c.kind == name:
		return quote(c.text)
	case math.IsNaN(x) || math.IsInf(x, 0):
		return quote(c.format(-1))
	}
	return c.format(-1)
}
