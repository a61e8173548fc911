package chainio

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/ergodic/ergodic"
)

// What a companion of a transition file may hold.
const (
	labelPart  = "labels"
	statePart  = "states"
	rewardPart = "rewards"
)

var (
	companionParts = map[string]string{".lab": labelPart, ".sta": statePart, ".srew": rewardPart, ".trew": rewardPart, ".rew": rewardPart}

	// companionSuffix matches what follows the stem of a chain's file in the name of a
	// companion. PRISM numbers the files of several reward structures.
	companionSuffix = regexp.MustCompile(`^(\.lab|\.sta|\d*\.[st]rew|(\.\w+)?\.(state|trans)\.rew)(\.gz|\.bz2)?$`)

	rewardComment = regexp.MustCompile(`^#\s*(?:Reward structure(?::?\s*"(.*)")?|(State|Transition) rewards)$`)
	labelList     = regexp.MustCompile(`^(\d+="[^"]*"\s*)+$`)
	labelItem     = regexp.MustCompile(`(\d+)="([^"]*)"`)
	variableList  = regexp.MustCompile(`^\([\w, ]*\)$`)
	valuation     = regexp.MustCompile(`^(\d+):\s*(\(.*\))$`)
)

// partAt returns the part that a trimmed line begins, or "".
func partAt(text string) string {
	switch {
	case text == "":
	case text[0] == '#' && rewardComment.MatchString(text):
		return rewardPart
	case text == "#DECLARATION" || text[len(text)-1] == '"' && labelList.MatchString(text):
		return labelPart
	case text[0] == '(' && variableList.MatchString(text):
		return statePart
	}
	return ""
}

// refuseCompanion fails if the file holds labels, states or rewards, and no chain.
func (p *parser) refuseCompanion(extension string) error {
	part, at := "", 1
	if p.options.Format == "" {
		part = companionParts[extension]
	}
	for _, l := range p.lines.peek(2) {
		text := trim(l.text)
		if found := partAt(text); found == statePart {
			continue // the next line tells it from the title of a table
		} else if found != "" {
			part, at = found, l.number
		} else if valuation.MatchString(text) {
			part, at = statePart, l.number
		}
		if part != "" || text != "" && text[0] != '#' {
			break
		}
	}
	if part == "" {
		return nil
	}
	return errAt(at, fmt.Sprintf("this file holds the %s of a PRISM or Storm model, and not a chain: read the transition file (.tra), with this as its companion", part))
}

// WithFile returns c with the labels, state names or rewards of the named file, which is
// one that PRISM or Storm keeps beside a transition file: .lab, .sta, .srew, .trew or
// .rew. It may be compressed. See also [Options].Companions.
func (c *Chain) WithFile(ctx context.Context, name string, settings *ergodic.Settings) (*Chain, error) {
	if c == nil || c.Len() == 0 {
		return nil, errNoStates
	}
	return fromFile(name, func(r io.Reader, extension string) (*Chain, error) {
		p, err := newParser(ctx, r, Options{}, settings)
		if err != nil {
			return nil, err
		}
		out := c.clone()
		p.states = c.Len()
		return out, p.readCompanions(out, rewardName(name), companionParts[extension] == rewardPart)
	})
}

// rewardName names a reward that has no name in its file, so that the state and
// transition rewards of one model share it.
func rewardName(file string) string {
	stem, _ := splitName(filepath.Base(file))
	return strings.TrimSuffix(strings.TrimSuffix(stem, ".state"), ".trans")
}

// withCompanions reads the companions that lie beside the named transition file.
func (c *Chain) withCompanions(ctx context.Context, name string, settings *ergodic.Settings) (*Chain, error) {
	folder := filepath.Dir(name)
	files, err := os.ReadDir(folder)
	if err != nil {
		return nil, fmt.Errorf("chainio: %w", err)
	}
	stem, _ := splitName(filepath.Base(name))
	others := map[string]bool{} // the stems of other chains: poll2.srew is not poll.tra's if there is a poll2.tra
	for _, f := range files {
		if other, extension := splitName(f.Name()); extension == ".tra" && other != stem {
			others[other] = true
		}
	}
	taken := map[string]bool{} // a file may be there both plain and compressed
	for _, f := range files {
		suffix, ok := strings.CutPrefix(f.Name(), stem)
		own, extension := splitName(f.Name())
		if !ok || !companionSuffix.MatchString(suffix) || others[rewardName(f.Name())] || taken[own+extension] {
			continue
		}
		taken[own+extension] = true
		if c, err = c.WithFile(ctx, filepath.Join(folder, f.Name()), settings); err != nil {
			return nil, err
		}
	}
	return c, nil
}

// readCompanions adds to c the parts that make up the rest of the file. Rewards that
// have no name there get the given one, and may lack a heading if bare is set.
func (p *parser) readCompanions(c *Chain, name string, bare bool) (err error) {
	for err == nil {
		l, ok := p.lines.next()
		if !ok {
			break
		}
		text := trim(l.text)
		switch part := partAt(text); {
		case part == labelPart:
			err = p.readLabels(c, text, l.number)
		case part == statePart:
			err = p.readStates(c, text, l.number)
		case part == "" && (text == "" || text[0] == '#'):
		case part == rewardPart || bare:
			p.lines.unget(l)
			err = p.readRewards(c, name)
		default:
			err = errAt(l.number, fmt.Sprintf("%s does not begin the labels, states or rewards of a PRISM or Storm model", show(text)))
		}
	}
	return cmp.Or(p.lines.err, err) // then the parser saw only part of the file
}

// nextInPart returns the next trimmed line that is not blank or a comment, unless the
// file ends or another part begins.
func (p *parser) nextInPart() (text string, number int, ok bool) {
	for l, ok := p.lines.next(); ok; l, ok = p.lines.next() {
		if text = trim(l.text); partAt(text) != "" {
			p.lines.unget(l)
			return "", l.number, false
		} else if isData(text) {
			return text, l.number, true
		}
	}
	return "", p.lines.number, false
}

// readLabels reads PRISM's `0="init" 1="done"` and then lines "5: 0 1", or Storm's
// declaration of names and then lines "5 init done".
func (p *parser) readLabels(c *Chain, first string, start int) error {
	names, states := map[string]string{}, map[string][]int32{} // by the word that stands for a label
	for _, item := range labelItem.FindAllStringSubmatch(first, -1) {
		names[item[1]] = item[2]
	}
	for storm := len(names) == 0; storm; {
		l, ok := p.lines.next()
		if !ok {
			return errAt(start, "the declaration of labels has no #END")
		}
		if trim(l.text) == "#END" {
			break
		}
		for name := range strings.FieldsSeq(l.text) {
			names[name] = name
			if p.nameBytes += nameCost + float64(len(name)); !p.job.Fits(p.nameBytes) {
				return p.room(0, 0, l.number)
			}
		}
	}
	for text, line, ok := p.nextInPart(); ok; text, line, ok = p.nextInPart() {
		fields := strings.Fields(strings.Replace(text, ":", " ", 1))
		if len(fields) == 0 {
			continue
		}
		i, err := p.parseState(fields[0], 0, line)
		if err != nil {
			return err
		}
		for _, word := range fields[1:] {
			if _, ok := names[word]; !ok {
				return errAt(line, fmt.Sprintf("label %s is not declared on line %d", show(word), start))
			}
			states[word], p.nameBytes = append(states[word], int32(i)), p.nameBytes+8
		}
		if err := p.room(0, 0, line); err != nil {
			return err
		}
	}
	for _, word := range slices.Sorted(maps.Keys(names)) {
		slices.Sort(states[word])
		c.labels[names[word]] = slices.Compact(states[word])
	}
	return nil
}

// readStates reads PRISM's "(x,y)" and then lines "0:(0,true)".
func (p *parser) readStates(c *Chain, first string, start int) error {
	variables := strings.Split(strings.ReplaceAll(strings.Trim(first, "()"), " ", ""), ",")
	names := make([]string, p.states)
	for text, line, ok := p.nextInPart(); ok; text, line, ok = p.nextInPart() {
		match := valuation.FindStringSubmatch(text)
		if match == nil || strings.Count(match[2], ",") != len(variables)-1 || !isText(text) {
			return errAt(line, fmt.Sprintf("%s is not a state with a value for each of %s", show(text), show(first)))
		}
		i, err := p.parseState(match[1], 0, line)
		if err != nil {
			return err
		}
		if names[i] != "" {
			return errAt(line, fmt.Sprintf("state %d is listed twice", i))
		}
		names[i], p.nameBytes = strings.Clone(match[2]), p.nameBytes+nameCost+float64(len(text))
		if err := p.room(0, 0, line); err != nil {
			return err
		}
	}
	if i := slices.Index(names, ""); i >= 0 {
		return errAt(start, fmt.Sprintf("the chain has %s, but state %d is not listed", count(p.states, "state"), i))
	}
	if err := c.setNames(names); err != nil {
		return errAt(start, err.Error())
	}
	c.variables = variables
	return nil
}
