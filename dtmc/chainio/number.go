package chainio

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
)

var (
	errNotNumber = errors.New("is not a number")
	errRange     = errors.New("is outside the range of float64")
)

// style is what the spelling of a number says about its file.
type style uint8

const (
	point      style = 1 << iota // 0.5 or 1,234.5
	comma                        // 0,5 or 1.234,5
	maybePoint                   // 1.234, which may be a thousand and more
	maybeComma                   // 1,234, likewise
	percent                      // 50%
)

// respell removes the marks that only group digits, and turns typographic signs
// and Fortran's exponent into Go's.
var respell = strings.NewReplacer("\u00a0", " ", "\u202f", " ", "\u2009", " ", "’", " ", "'", " ", "−", "-", "D", "e", "d", "e")

// parseNumber reads a finite decimal number, fraction or percentage, correctly
// rounded. Where a mark may be a decimal mark, it is taken for one.
func parseNumber(s string) (float64, style, error) {
	var how style
	if rest, ok := strings.CutSuffix(s, "%"); ok {
		s, how = trim(rest), percent
	}
	plain := true
	for _, c := range []byte(s) {
		switch {
		case '0' <= c && c <= '9', c == '.', c == '-', c == '+', c == 'e', c == 'E':
		case c == ',', c == '/', c == ' ', c == '\'', c == 'd', c == 'D', c >= 0x80:
			plain = false
		default:
			return 0, 0, errNotNumber
		}
	}
	if !plain {
		s = respell.Replace(s)
		if p, q, ok := strings.Cut(s, "/"); ok && how == 0 {
			value, err := parseFraction(trim(p), trim(q))
			return value, 0, err
		}
	}
	end := len(s)
	for i, c := range []byte(s) {
		if c|0x20 == 'e' {
			end = i
			break
		}
	}
	digits, mark, ok := ungroup(s[:end])
	if !ok {
		return 0, 0, errNotNumber
	}
	if mark == maybePoint && end < len(s) {
		mark = point
	} else if mark == maybeComma && end < len(s) {
		mark = comma
	}
	if how == percent {
		digits = hundredth(digits)
	}
	if digits != s[:end] {
		s = digits + s[end:]
	}
	value, err := strconv.ParseFloat(s, 64)
	if errors.Is(err, strconv.ErrSyntax) {
		return 0, 0, errNotNumber
	}
	if err != nil || value == 0 && strings.ContainsAny(digits, "123456789") {
		return 0, 0, errRange
	}
	return value, how | mark, nil
}

// ungroup returns a mantissa with a decimal point and no marks between its
// thousands, and the decimal mark that it had.
func ungroup(s string) (string, style, bool) {
	at := strings.LastIndexByte(s, '.')
	decimal, other, sure, unsure := ".", ",", point, maybePoint
	if i := strings.LastIndexByte(s, ','); i > at {
		at, decimal, other, sure, unsure = i, ",", ".", comma, maybeComma
	}
	whole, fraction := s, ""
	if at < 0 {
		sure = 0
	} else {
		whole, fraction = s[:at], s[at+1:]
	}
	group := ""
	switch {
	case strings.Contains(whole, " "):
		group = " "
	case strings.Contains(whole, other):
		group = other
	case strings.Contains(whole, decimal): // 1,234,567
		whole, fraction, group, sure = s, "", decimal, sure^(point|comma)
	}
	if group == "" {
		if len(fraction) == 3 && leadsGroups(whole) {
			sure = unsure
		}
		if decimal == "," {
			s = whole + "." + fraction
		}
		return s, sure, strings.Trim(s, "+-.") != ""
	}
	groups := strings.Split(whole, group)
	for _, g := range groups[1:] {
		if len(g) != 3 {
			return "", 0, false
		}
	}
	return strings.Join(groups, "") + "." + fraction, sure, leadsGroups(groups[0])
}

// leadsGroups reports whether s can stand before a mark between thousands.
func leadsGroups(s string) bool {
	n, ok := plainInteger(strings.TrimPrefix(s, "-"))
	return ok && 0 < n && n < 1000
}

// hundredth moves the decimal point two places left, which rounds nothing.
func hundredth(s string) string {
	unsigned := strings.TrimLeft(s, "+-")
	whole, fraction, _ := strings.Cut("00"+unsigned, ".")
	return s[:len(s)-len(unsigned)] + whole[:len(whole)-2] + "." + whole[len(whole)-2:] + fraction
}

func parseFraction(p, q string) (float64, error) {
	if a, ok := plainInteger(p); ok {
		if b, ok := plainInteger(q); ok && b > 0 {
			return float64(a) / float64(b), nil // both are exact
		}
	}
	if len(p)+len(q) > 10000 { // longer ones take quadratic time
		return 0, errNotNumber
	}
	a, okA := new(big.Int).SetString(p, 10)
	b, okB := new(big.Int).SetString(q, 10)
	if !okA || !okB || b.Sign() <= 0 {
		return 0, errNotNumber
	}
	value, _ := new(big.Rat).SetFrac(a, b).Float64()
	if math.IsInf(value, 0) || value == 0 && a.Sign() != 0 {
		return 0, errRange
	}
	return value, nil
}

// sighting is a piece of a file, and where it stood.
type sighting struct {
	text string
	line int
}

// numbers parses the numbers of one file, and watches that they agree on what
// points and commas mean.
type numbers struct {
	seen       style
	maybePoint sighting // the first of that style
	maybeComma sighting
}

func (n *numbers) parse(s string, line int) (float64, error) {
	value, how, err := parseNumber(s)
	if err != nil {
		return 0, errAt(line, fmt.Sprintf("%s %v", show(s), err))
	}
	switch how &^ n.seen &^ percent {
	case maybePoint:
		n.maybePoint = sighting{s, line}
	case maybeComma:
		n.maybeComma = sighting{s, line}
	}
	n.seen |= how
	return value, nil
}

// check fails if a mark that was taken for a decimal mark may not be one.
// Semicolons between the cells show that commas are decimal marks.
func (n *numbers) check(semicolons bool) error {
	var doubt sighting
	switch {
	case n.seen&maybePoint != 0 && n.seen&comma != 0:
		doubt = n.maybePoint
	case n.seen&maybeComma != 0 && (n.seen&(point|maybePoint) != 0 || n.seen&comma == 0 && !semicolons):
		doubt = n.maybeComma
	default:
		return nil
	}
	return errAt(doubt.line, fmt.Sprintf("%s is ambiguous, as its mark may set off decimals or thousands: "+
		"save the numbers with one decimal mark and no thousands separator", show(doubt.text)))
}
