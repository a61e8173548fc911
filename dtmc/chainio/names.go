package chainio

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// trim removes what cannot be seen from both ends of s.
func trim(s string) string {
	if s == "" || s[0] > ' ' && s[0] < utf8.RuneSelf && s[len(s)-1] > ' ' && s[len(s)-1] < utf8.RuneSelf {
		return s
	}
	return strings.TrimFunc(s, func(r rune) bool {
		return unicode.IsSpace(r) || r == 0 || r == '\x1a' || r == '\u200b' || r == '\ufeff'
	})
}

// isText reports whether s can be a name.
func isText(s string) bool { return utf8.ValidString(s) && !strings.ContainsRune(s, 0) }

// composed lists, for each combining accent, pairs of a letter and the same
// letter with that accent, for the Latin, Greek and Cyrillic alphabets of
// Europe. The pairs are those of the Unicode Character Database.
var composed = map[rune]string{
	'\u0300': "AÀEÈIÌOÒUÙaàeèiìoòuùЕЀИЍеѐиѝ",
	'\u0301': "AÁEÉIÍOÓUÚYÝaáeéiíoóuúyýCĆcćLĹlĺNŃnńRŔrŕSŚsśZŹzźΑΆΕΈΗΉΙΊΟΌΥΎΩΏαάεέηήιίοόυύωώГЃКЌгѓкќ",
	'\u0302': "AÂEÊIÎOÔUÛaâeêiîoôuûCĈcĉGĜgĝHĤhĥJĴjĵSŜsŝWŴwŵYŶyŷ",
	'\u0303': "AÃNÑOÕaãnñoõIĨiĩUŨuũ",
	'\u0304': "AĀaāEĒeēIĪiīOŌoōUŪuū",
	'\u0306': "AĂaăEĔeĕGĞgğIĬiĭOŎoŏUŬuŭУЎИЙийуў",
	'\u0307': "CĊcċEĖeėGĠgġIİZŻzż",
	'\u0308': "AÄEËIÏOÖUÜaäeëiïoöuüyÿYŸΙΪΥΫιϊυϋЕЁІЇеёії",
	'\u030a': "AÅaåUŮuů",
	'\u030b': "OŐoőUŰuű",
	'\u030c': "CČcčDĎdďEĚeěLĽlľNŇnňRŘrřSŠsšTŤtťZŽzž",
	'\u0326': "SȘsșTȚtț",
	'\u0327': "CÇcçGĢgģKĶkķLĻlļNŅnņRŖrŗSŞsşTŢtţ",
	'\u0328': "AĄaąEĘeęIĮiįUŲuų",
}

// compose joins letters to the accents that follow them, so that a name typed
// on macOS is the same as one typed on Windows.
func compose(s string) string {
	if strings.IndexByte(s, 0xcc) < 0 { // the first byte of all those accents
		return s
	}
	out := make([]rune, 0, len(s))
next:
	for _, r := range s {
		pairs := []rune(composed[r])
		for k := 0; k < len(pairs) && len(out) > 0; k += 2 {
			if pairs[k] == out[len(out)-1] {
				out[len(out)-1] = pairs[k+1]
				continue next
			}
		}
		out = append(out, r)
	}
	return string(out)
}

// needsGuard reports whether a name would be taken for something else in a
// table: for a formula, a number or a truth value by a spreadsheet, or for a
// comment, a total, an empty cell or another name by the reader. Such a name
// is written after an apostrophe, as spreadsheets mark text.
//
// The reader removes an apostrophe only before such a name, which leaves
// 's-Hertogenbosch alone. So files already written depend on this function,
// and the set that it accepts must not shrink.
func needsGuard(name string) bool {
	name = strings.TrimLeft(name, "'")
	first, _ := utf8.DecodeRuneInString(name)
	if name == "" || strings.ContainsRune("=+-@#%`\"＝＋－＠−–", first) {
		return true
	}
	if isValue(name) {
		return true
	}
	return compose(trim(name)) != name || isTotal(name) ||
		strings.EqualFold(name, "true") || strings.EqualFold(name, "false")
}

// isTotal reports whether a heading may be that of a row or column of sums.
func isTotal(s string) bool {
	switch strings.ToLower(strings.TrimSuffix(s, ":")) {
	case "total", "totals", "grand total", "row total", "column total", "sum", "row sum", "column sum":
		return true
	}
	return false
}

// plainInteger parses digits with no sign and no leading zero, few enough for a
// spreadsheet to keep them all.
func plainInteger(s string) (int64, bool) {
	if s == "" || len(s) > 15 || s[0] == '0' && len(s) > 1 {
		return 0, false
	}
	var n int64
	for _, c := range []byte(s) {
		if c < '0' || c > '9' {
			return 0, false
		}
		n = 10*n + int64(c-'0')
	}
	return n, true
}
