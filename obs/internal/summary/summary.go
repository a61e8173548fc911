// Package summary prints the results of the switch models and of their simulators.
package summary

import (
	"fmt"
	"reflect"
	"strings"
	"text/tabwriter"
)

// shown is the most elements of a list that are printed.
const shown = 6

// Fields returns a line for each field of a struct, with its name and its value. All must
// be exported. Long lists are cut short, and empty ones are left out.
func Fields[T any](result T) string {
	var b strings.Builder
	w := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	v := reflect.ValueOf(result)
	for i := range v.NumField() {
		if value := text(v.Field(i)); value != "" && value != "[]" {
			fmt.Fprintf(w, "%s\t%s\n", v.Type().Field(i).Name, strings.ReplaceAll(value, "\n", "\n\t"))
		}
	}
	_ = w.Flush() // a Builder does not fail
	return strings.TrimSuffix(b.String(), "\n")
}

func text(v reflect.Value) string {
	var parts []string
	switch s, ok := v.Interface().(fmt.Stringer); {
	case ok:
		return s.String()
	case v.CanFloat():
		return fmt.Sprintf("%.6g", v.Float())
	case v.Kind() != reflect.Slice:
		return fmt.Sprintf("%+v", v)
	case v.Len() > 0 && v.Index(0).Kind() == reflect.Slice:
		return fmt.Sprintf("%d × %d", v.Len(), v.Index(0).Len())
	case v.Len() > 0 && v.Index(0).Kind() == reflect.Struct && !v.Index(0).Type().Implements(reflect.TypeFor[fmt.Stringer]()):
		return fmt.Sprint("a list of ", v.Len())
	}
	for k := range min(v.Len(), shown) {
		parts = append(parts, text(v.Index(k)))
	}
	if v.Len() > shown {
		parts = append(parts, fmt.Sprintf("and %d more", v.Len()-shown))
	}
	return "[" + strings.Join(parts, ", ") + "]"
}
