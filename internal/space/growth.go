package space

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"
)

// Clue describes an index that has grown too large: its last states, and what in
// them keeps growing.
func (x *Index[S]) Clue() string {
	var last []string
	for i := max(x.count-3, 0); i < x.count; i++ {
		text := []rune(fmt.Sprintf("%+v", x.State(i)))
		if len(text) > 80 {
			text = append(text[:76], []rune(" ...")...)
		}
		last = append(last, string(text))
	}
	clue := "the last states found were " + strings.Join(last, ", ")
	if growing := x.growing(); len(growing) > 0 {
		clue += "; " + strings.Join(growing[:min(len(growing), 3)], ", ")
	}
	if x.outside.pointed > x.count/2 {
		clue += "; the states hold pointers, which are compared by address, so every copy is a new state"
	}
	return clue
}

// extent is the range of one number within the states, in the first quarter of them,
// the first half, and all.
type extent struct {
	name      string
	low, high [3]float64
}

// growing describes the numbers within the states whose range has grown in each of
// the last two doublings of the index, the widest first. It looks at a sample.
func (x *Index[S]) growing() (list []string) {
	var extents []*extent
	byName := map[string]*extent{}
	for part, end := range [3]int{x.count / 4, x.count / 2, x.count} {
		for i, k := end-1, 0; i >= 0; i, k = i-1-min(k/128, 1)*(end/128), k+1 {
			state, left := x.State(i), 256
			eachNumber(reflect.ValueOf(&state).Elem(), "", &left, func(name string, value float64) {
				e := byName[name]
				if e == nil {
					e = &extent{name, [3]float64{value, value, value}, [3]float64{value, value, value}}
					extents, byName[name] = append(extents, e), e
				}
				for p := part; p < 3; p++ {
					e.low[p], e.high[p] = min(e.low[p], value), max(e.high[p], value)
				}
			})
		}
	}
	slices.SortStableFunc(extents, func(a, b *extent) int { return cmp.Compare(b.high[2]-b.low[2], a.high[2]-a.low[2]) })
	for _, e := range extents {
		switch {
		case e.high[0] < e.high[1] && e.high[1] < e.high[2]:
			list = append(list, fmt.Sprintf("%s keeps growing (to %.12g so far)", e.name, e.high[2]))
		case e.low[0] > e.low[1] && e.low[1] > e.low[2]:
			list = append(list, fmt.Sprintf("%s keeps falling (to %.12g so far)", e.name, e.low[2]))
		}
	}
	return list
}

// eachNumber calls do for the numbers and the lengths of the strings within v, which
// lies at the given path in a state, until none are left to be visited.
func eachNumber(v reflect.Value, path string, left *int, do func(name string, value float64)) {
	name := "the state"
	if path != "" {
		name = "state" + path
	}
	switch *left--; {
	case *left < 0 || !v.IsValid():
	case v.CanInt():
		do(name, float64(v.Int()))
	case v.CanUint():
		do(name, float64(v.Uint()))
	case v.CanFloat():
		do(name, v.Float())
	case v.Kind() == reflect.String:
		do("the length of "+name, float64(v.Len()))
	case v.Kind() == reflect.Interface:
		eachNumber(v.Elem(), path, left, do)
	case v.Kind() == reflect.Array:
		for i := 0; i < v.Len() && *left > 0; i++ {
			eachNumber(v.Index(i), fmt.Sprintf("%s[%d]", path, i), left, do)
		}
	case v.Kind() == reflect.Struct:
		for i := range v.NumField() {
			eachNumber(v.Field(i), path+"."+v.Type().Field(i).Name, left, do)
		}
	}
}
