package ergodic_test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"path"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// layers orders the folders at the top of the module. A package may import those of
// its own layer and of lower ones.
var layers = map[string]int{".": 0, "internal": 1, "dtmc": 2, "qbd": 3, "pcyclic": 3, "closednet": 4, "obs": 5, "examples": 6}

// importFault returns the rule of docs/layout.md that a file breaks by importing a
// package, or "". Both are paths within the module.
func importFault(file, imported string) string {
	from, _, _ := strings.Cut(path.Dir(file), "/")
	to, _, _ := strings.Cut(imported, "/")
	layer, known := layers[from]
	switch test := strings.HasSuffix(file, "_test.go"); {
	case !known:
		return "there is no other package at the top"
	case from == "." && test: // its examples show the other packages
	case layers[to] > layer:
		return "imports point one way"
	case from == "obs" && to == "internal":
		return "obs reaches the solvers through their public API"
	case from == "examples" && to == "internal" && path.Dir(file) != "examples/bench": // which times the kernel
		return "an example imports only what a user can"
	}
	return ""
}

func TestImportsPointOneWay(t *testing.T) {
	files := 0
	require.NoError(t, filepath.WalkDir(".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && name != "." && (entry.Name() == "testdata" || entry.Name()[0] == '.') {
			return fs.SkipDir
		}
		if err != nil || !strings.HasSuffix(name, ".go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		files++
		name = filepath.ToSlash(name)
		assert.Empty(t, importFault(name, "."), name)
		for _, spec := range file.Imports {
			if imported, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), module+"/"); ours {
				assert.Empty(t, importFault(name, imported), "%s imports %s", name, imported)
			}
		}
		return nil
	}))
	assert.Greater(t, files, 100)

	for file, imported := range map[string]string{
		"internal/elim/elim_test.go": "dtmc", "qbd/queue/a.go": "closednet", "errors.go": "internal/job", "tools/a.go": ".",
		"obs/sim/a.go": "internal/job", "examples/tour/main.go": "internal/kernel",
	} {
		assert.NotEmpty(t, importFault(file, imported), file)
	}
}
