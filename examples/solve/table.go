package main

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
)

// table collects answers as rows, since the columns are known only after the last.
type table struct {
	columns []string // paths such as Result.Stations[0].Wait, in the order first seen
	known   map[string]bool
	rows    []map[string]string
}

// add adds an answer in JSON.
func (t *table) add(line []byte) error {
	if t.rows == nil {
		t.known = map[string]bool{}
	}
	t.rows = append(t.rows, map[string]string{})
	return t.flatten("", line)
}

// flatten gives each number and string of a value a cell in the last row. A matrix stays
// in one cell, as JSON.
func (t *table) flatten(path string, value json.RawMessage) error {
	text := string(value)
	switch {
	case text == "null":
		return nil
	case text[0] == '"':
		if err := json.Unmarshal(value, &text); err != nil {
			return err
		}
		if strings.IndexAny(text, "=+-@\t\r") == 0 { // a spreadsheet would run it as a formula
			text = "'" + text
		}
	case text[0] == '{' || text[0] == '[' && (!strings.HasPrefix(text, "[[") || strings.Contains(text, "{")):
		return t.flattenParts(path, value)
	}
	if !t.known[path] {
		t.known[path], t.columns = true, append(t.columns, path)
	}
	t.rows[len(t.rows)-1][path] = text
	return nil
}

// flattenParts flattens the members of an object or the elements of an array, in order.
func (t *table) flattenParts(path string, value json.RawMessage) error {
	in := json.NewDecoder(bytes.NewReader(value))
	open, err := in.Token()
	for i := 0; err == nil && in.More(); i++ {
		name := fmt.Sprintf("%s[%d]", path, i)
		if open == json.Delim('{') {
			key, _ := in.Token() // an error comes again from Decode
			name = strings.TrimPrefix(fmt.Sprint(path, ".", key), ".")
		}
		var part json.RawMessage
		if err = in.Decode(&part); err == nil {
			err = t.flatten(name, part)
		}
	}
	return err
}

// write writes the table as CSV: the inputs, then the results, then the error.
func (t *table) write(w io.Writer) error {
	if len(t.rows) == 0 {
		return nil
	}
	if !t.known["Error"] {
		t.columns = append(t.columns, "Error")
	}
	rank := func(path string) int {
		return slices.IndexFunc([]string{"ID", "Model", "Input", "Simulate", "Percentiles", "Result", "Text", "Error"}, func(key string) bool { return strings.HasPrefix(path, key) })
	}
	slices.SortStableFunc(t.columns, func(a, b string) int { return rank(a) - rank(b) })
	records := [][]string{t.columns}
	for _, row := range t.rows {
		cells := make([]string, len(t.columns))
		for k, path := range t.columns {
			cells[k] = row[path]
		}
		records = append(records, cells)
	}
	return csv.NewWriter(w).WriteAll(records)
}
