package ergodic_test

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const module = "github.com/ergodic/ergodic"

// importable lists the packages that a fragment of the manual may name.
var importable = []string{
	"bytes", "encoding/json", "errors", "fmt", "log", "math", "math/rand/v2", "os", "slices", "strings", "time",
	"gonum.org/v1/gonum/mat", module, module + "/closednet", module + "/dtmc", module + "/dtmc/chainio",
	module + "/dtmc/ctmc", module + "/dtmc/dph", module + "/obs", module + "/obs/sim", module + "/pcyclic",
	module + "/qbd", module + "/qbd/phase", module + "/qbd/queue",
}

// goBlock matches a block of Go, and the block of text that may follow it.
var goBlock = regexp.MustCompile("(?s)```go\n(.*?)```\n(?:\n```text\n(.*?)```)?")

// manual returns the text of each page by its path.
func manual(t *testing.T) map[string]string {
	t.Helper()
	pages := map[string]string{}
	require.NoError(t, filepath.WalkDir(".", func(name string, _ fs.DirEntry, err error) error {
		if err != nil || name != "README.md" && (!strings.HasPrefix(name, "docs") || !strings.HasSuffix(name, ".md")) {
			return err
		}
		text, err := os.ReadFile(name)
		pages[name] = strings.ReplaceAll(string(text), "\r\n", "\n")
		return err
	}))
	require.NotEmpty(t, pages)
	return pages
}

// TestManualCode builds the Go in the manual from another module, as a user would.
// A whole program is run, and must print the text that follows it. The other blocks
// of a page are statements, each in the scope of those before.
func TestManualCode(t *testing.T) {
	if testing.Short() {
		t.Skip("runs the compiler")
	}
	dir := userModule(t)
	outputs := map[string]string{}
	for page, text := range manual(t) {
		name, fragments := strings.NewReplacer(string(filepath.Separator), "-", ".md", "").Replace(page), []string{}
		for k, block := range goBlock.FindAllStringSubmatch(text, -1) {
			if !strings.HasPrefix(block[1], "package main") {
				fragments = append(fragments, block[1])
				continue
			}
			program := fmt.Sprint(name, "-", k)
			outputs[program] = block[2]
			write(t, filepath.Join(dir, program, "main.go"), block[1])
		}
		if len(fragments) > 0 {
			write(t, filepath.Join(dir, name, "page.go"), wrap(t, page, fragments))
		}
	}
	// Each page instantiates the generic solvers anew, and optimising them would take most of the time.
	const plain = "-gcflags=-N -l -dwarf=false"
	runGo(t, dir, "list", plain, "-export", "./...") // compiles without linking
	for program, want := range outputs {
		assert.Equal(t, want, runGo(t, dir, "run", plain, "./"+program), program)
	}
}

// TestManualLinks checks that every link within the project leads somewhere.
func TestManualLinks(t *testing.T) {
	link, punctuation := regexp.MustCompile(`\]\(([^):]+)\)`), regexp.MustCompile(`[^\w -]`)
	pages := manual(t)
	for page, text := range pages {
		for _, match := range link.FindAllStringSubmatch(goBlock.ReplaceAllString(text, ""), -1) {
			file, anchor, _ := strings.Cut(match[1], "#")
			target := page
			if file != "" {
				target = filepath.Join(filepath.Dir(page), file)
			}
			_, err := os.Stat(target)
			assert.NoError(t, err, page)
			anchors := []string{""}
			for line := range strings.Lines(pages[target]) {
				if strings.HasPrefix(line, "#") {
					heading := strings.TrimSpace(punctuation.ReplaceAllString(line, ""))
					anchors = append(anchors, strings.ToLower(strings.ReplaceAll(heading, " ", "-")))
				}
			}
			assert.Contains(t, anchors, anchor, page)
		}
	}
}

// userModule returns the folder of an empty module that requires this one.
func userModule(t *testing.T) string {
	t.Helper()
	here, err := os.Getwd()
	require.NoError(t, err)
	dir := t.TempDir()
	for _, name := range []string{"go.mod", "go.sum"} {
		text, err := os.ReadFile(name)
		require.NoError(t, err)
		write(t, filepath.Join(dir, name), string(text))
	}
	runGo(t, dir, "mod", "edit", "-module=user", "-require="+module+"@v0.0.0", "-replace="+module+"="+here)
	return dir
}

// wrap makes a file of the fragments of a page.
func wrap(t *testing.T, page string, fragments []string) string {
	t.Helper()
	var body, imports strings.Builder
	for _, fragment := range fragments {
		fmt.Fprintf(&body, "{\n%s\n", fragment)
		for _, statement := range parse(t, page, fragment).Decls[0].(*ast.FuncDecl).Body.List {
			if assign, ok := statement.(*ast.AssignStmt); ok && assign.Tok == token.DEFINE {
				for _, left := range assign.Lhs {
					if name := left.(*ast.Ident).Name; name != "_" {
						fmt.Fprintf(&body, "_ = %s\n", name)
					}
				}
			}
		}
	}
	body.WriteString(strings.Repeat("}\n", len(fragments)))
	free := map[string]bool{}
	for _, name := range parse(t, page, body.String()).Unresolved {
		free[name.Name] = true
	}
	for _, pkg := range importable {
		if free[path.Base(strings.TrimSuffix(pkg, "/v2"))] {
			fmt.Fprintf(&imports, "import %q\n", pkg)
		}
	}
	return fmt.Sprintf("package page\nimport \"context\"\n%sfunc _(ctx context.Context) error {\n%sreturn nil\n}\n", &imports, &body)
}

func parse(t *testing.T, page, statements string) *ast.File {
	t.Helper()
	file, err := parser.ParseFile(token.NewFileSet(), page, "package page; func _() {\n"+statements+"\n}", 0)
	require.NoError(t, err)
	return file
}

func write(t *testing.T, name, text string) {
	t.Helper()
	require.NoError(t, os.MkdirAll(filepath.Dir(name), 0o755))
	require.NoError(t, os.WriteFile(name, []byte(text), 0o644))
}

func runGo(t *testing.T, dir string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "go", args...)
	var stderr strings.Builder
	cmd.Dir, cmd.Env, cmd.Stderr = dir, append(os.Environ(), "GOWORK=off"), &stderr
	out, err := cmd.Output()
	require.NoError(t, err, &stderr)
	return string(out)
}
