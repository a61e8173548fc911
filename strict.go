package ergodic

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
)

// UnmarshalStrict reads a model from JSON as [json.Unmarshal] does, but refuses a key
// that would be ignored, and a key that one object has twice. With json.Unmarshal, a
// misspelt key leaves its field at 0, and the model that is solved is not the one that
// was meant. For the same reason it refuses a null in place of a number, which is how some
// programs write NaN.
//
// It checks keys at every depth, also inside values that decode themselves, such as a
// phase.MAP or a closednet.Class, where [json.Decoder.DisallowUnknownFields] does not
// look. As in json.Unmarshal, letter case does not matter and a key may be left out.
// The data may begin with a UTF-8 byte-order mark.
//
// An error wraps [ErrInvalid] and gives the place, as in
//
//	invalid input: unknown key "Visit" in Classes[0]
//
// The numbers are not judged: a model's Validate and Solve do that.
func UnmarshalStrict(data []byte, v any) error {
	data = bytes.TrimPrefix(data, []byte("\ufeff"))
	target := reflect.ValueOf(v)
	if target.Kind() != reflect.Pointer || target.IsNil() {
		return fmt.Errorf("%w: UnmarshalStrict needs a pointer that is not nil, and got %T", ErrInvalid, v)
	}
	err := json.Unmarshal(data, new(json.RawMessage))
	if syntax := new(*json.SyntaxError); errors.As(err, syntax) {
		return fmt.Errorf("%w: malformed JSON at byte %d: %w", ErrInvalid, (*syntax).Offset, err)
	}
	if err = checkKeys(jsonValue{text: data}, target.Type()); err == nil {
		err = explainJSON(json.Unmarshal(data, v), "")
	}
	if err != nil && !errors.Is(err, ErrInvalid) {
		err = fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	return err
}

// jsonValue is a well-formed part of a JSON document.
type jsonValue struct {
	text   []byte
	offset int    // of text in the document
	key    string // that it has in an object
	path   string // such as Classes[0].Visits
	place  string // the path without its indices
}

func (v jsonValue) is(open byte) bool { return bytes.TrimSpace(v.text)[0] == open }

// children returns the members of an object, or the elements of an array that has an
// object or a null somewhere inside.
func (v jsonValue) children() (all []jsonValue, err error) {
	if !v.is('{') && (!v.is('[') || !bytes.ContainsAny(v.text, "{n")) {
		return nil, nil
	}
	in := json.NewDecoder(bytes.NewReader(v.text))
	for _, err = in.Token(); err == nil && in.More(); {
		child := jsonValue{path: fmt.Sprintf("%s[%d]", v.path, len(all)), place: v.place + "[]"}
		if v.is('{') {
			key, _ := in.Token() // an error comes again from Decode
			child.key, _ = key.(string)
			child.path, child.place = strings.TrimPrefix(v.path+"."+child.key, "."), v.place+"."+child.key
		}
		err = in.Decode((*json.RawMessage)(&child.text))
		child.offset = v.offset + int(in.InputOffset()) - len(child.text)
		all = append(all, child)
	}
	return all, err
}

// within returns the words that put a fault at path.
func within(path string) string {
	if path == "" {
		return ""
	}
	return " in " + path
}

// checkRepeats fails if an object has a key twice, in the spelling that fold gives.
func checkRepeats(v jsonValue, members []jsonValue, fold func(string) string) error {
	seen := map[string]bool{}
	for _, m := range members {
		if v.is('{') && seen[fold(m.key)] {
			return fmt.Errorf("key %q is given twice%s", m.key, within(v.path))
		}
		seen[fold(m.key)] = true
	}
	return nil
}

func nullNumber(v jsonValue) error {
	return fmt.Errorf("expected a number%s, and found null", within(v.path))
}

// checkKeys checks the keys of v against the type that it will be read into.
func checkKeys(v jsonValue, t reflect.Type) error {
	optional := t.Kind() == reflect.Pointer
	for t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if t == reflect.TypeFor[json.RawMessage]() || t.Kind() == reflect.Interface {
		return nil
	}
	if reflect.PointerTo(t).Implements(reflect.TypeFor[json.Unmarshaler]()) {
		return checkOwnKeys(v, t)
	}
	children, err := v.children()
	if err != nil {
		return err
	}
	switch kind, zero := t.Kind(), reflect.Zero(t); {
	case v.is('n') && !optional && (zero.CanFloat() || zero.CanInt() || zero.CanUint()):
		return nullNumber(v)
	case kind == reflect.Struct && v.is('{'):
		return checkFields(v, children, t)
	case kind == reflect.Map && v.is('{'), (kind == reflect.Slice || kind == reflect.Array) && v.is('['):
		err = checkRepeats(v, children, func(key string) string { return key })
		for i := 0; i < len(children) && err == nil; i++ {
			err = checkKeys(children[i], t.Elem())
		}
	}
	return err // a value of the wrong type is left to json.Unmarshal
}

func checkFields(v jsonValue, members []jsonValue, t reflect.Type) error {
	keys, types := jsonFields(t, nil)
	for _, m := range members {
		k := slices.Index(keys, m.key)
		if k < 0 {
			k = slices.IndexFunc(keys, func(key string) bool { return strings.EqualFold(key, m.key) })
		}
		if k < 0 {
			return fmt.Errorf("unknown key %q%s; the keys are: %s", m.key, within(v.path), cmp.Or(strings.Join(keys, ", "), "none"))
		}
		if err := checkKeys(m, types[k]); err != nil {
			return err
		}
	}
	return checkRepeats(v, members, func(key string) string {
		return keys[slices.IndexFunc(keys, func(k string) bool { return k == key || !slices.Contains(keys, key) && strings.EqualFold(k, key) })]
	})
}

// jsonFields returns the keys of a struct and their types, and after them those of the
// structs that it embeds, which must not be among the outer ones.
func jsonFields(t reflect.Type, outer []reflect.Type) (keys []string, types []reflect.Type) {
	var embedded []reflect.Type
	for i := range t.NumField() {
		f := t.Field(i)
		name, _, _ := strings.Cut(f.Tag.Get("json"), ",")
		inner := f.Type
		if inner.Kind() == reflect.Pointer {
			inner = inner.Elem()
		}
		switch {
		case f.Tag.Get("json") == "-":
		case f.Anonymous && name == "" && inner.Kind() == reflect.Struct:
			embedded = append(embedded, inner)
		case f.IsExported():
			keys, types = append(keys, cmp.Or(name, f.Name)), append(types, f.Type)
		}
	}
	for _, inner := range embedded {
		if !slices.Contains(outer, inner) {
			moreKeys, moreTypes := jsonFields(inner, append(outer, t))
			keys, types = append(keys, moreKeys...), append(types, moreTypes...)
		}
	}
	return keys, types
}

// checkOwnKeys checks a value whose type decodes itself, so that its fields do not show
// its keys. A key is unknown to the type if its value makes no difference: with a truth
// value in its place, and with a string, the outcome is the same. Any key that the type
// reads refuses one of the two, or keeps it. Likewise a null stands for a number if 0 in its
// place makes no difference.
func checkOwnKeys(whole jsonValue, t reflect.Type) error {
	decode := func(text []byte) (outcome string, err error) {
		value := reflect.New(t).Interface()
		if err := json.Unmarshal(text, value); err != nil {
			return err.Error(), err
		}
		again, err := json.Marshal(value)
		return fmt.Sprint(string(again), err), nil
	}
	original, fault := decode(whole.text)
	ignores := func(v jsonValue, probes ...string) bool {
		before, after := whole.text[:v.offset-whole.offset], whole.text[v.offset-whole.offset+len(v.text):]
		return !slices.ContainsFunc(probes, func(probe string) bool {
			outcome, _ := decode(slices.Concat(before, []byte(probe), after))
			return outcome != original
		})
	}
	if wrongType := new(*json.UnmarshalTypeError); errors.As(fault, wrongType) {
		return explainJSON(fault, whole.path) // it would hide the effect of every later key
	}
	known := map[string]bool{} // so that the elements of an array are tried once
	for queue := []jsonValue{whole}; len(queue) > 0; queue = queue[1:] {
		v := queue[0]
		children, err := v.children()
		if err = cmp.Or(err, checkRepeats(v, children, strings.ToLower)); err != nil {
			return err
		}
		for _, child := range children {
			if v.is('{') && !known[child.place] && ignores(child, `true`, `"?"`) {
				return fmt.Errorf("unknown key %q%s", child.key, within(v.path))
			}
			if child.is('n') && !known[child.place+" null"] && ignores(child, "0") {
				return nullNumber(child)
			}
			known[child.place], known[child.place+" null"] = true, known[child.place+" null"] || child.is('n')
		}
		queue = append(queue, children...)
	}
	return explainJSON(fault, whole.path)
}

// explainJSON rewords an error from decoding the value at path, in terms of JSON and not of Go.
func explainJSON(err error, path string) error {
	var wrong *json.UnmarshalTypeError
	switch {
	case err == nil:
		return nil
	case !errors.As(err, &wrong) && path == "":
		return err
	case wrong == nil:
		return fmt.Errorf("%s: %w", path, err)
	}
	want := "a number"
	switch t := reflect.Zero(wrong.Type); {
	case t.CanInt():
		want = "a whole number"
	case t.CanUint():
		want = "a whole number from 0 up"
	case t.Kind() == reflect.Bool:
		want = "true or false"
	case t.Kind() == reflect.String:
		want = "a string"
	case t.Kind() == reflect.Slice || t.Kind() == reflect.Array:
		want = "an array"
	case !t.CanFloat():
		want = "an object"
	}
	return fmt.Errorf("expected %s%s, and found %s", want, within(strings.Trim(path+"."+wrong.Field, ".")), wrong.Value)
}
