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

// Fields returns a line for each exported field of a struct, with its name and its value.
// Long lists are cut short, and empty ones are left out.
func Fields[T any](result T) string {
	var b strings.Builder
	w := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	v := reflect.ValueOf(result)
	for _, f := range reflect.VisibleFields(v.Type()) {
		if !f.IsExported() || f.Anonymous {
			continue
		}
		if value := text(v.FieldByIndex(f.Index)); value != "" && value != "[]" {
			fmt.Fprintf(w, "%s\t%s\n", f.Name, strings.ReplaceAll(value, "\n", "\n\t"))
		}
	}
	_ = w.Flush() // a Builder does not fail
	return strings.TrimSuffix(b.String(), "\n")
}

func text(v reflect.Value) string {
	var parts []string
	switch s, ok := v.Interface().(fmt.Stringer); {
	case v.Kind() == reflect.Pointer && v.IsNil():
		return ""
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
