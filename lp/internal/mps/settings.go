package mps

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"github.com/widelp/widelp/internal/base/textin"
)

// preamble reads a line that is outside any section. Only a NAME of several words, or a setting
// that is indented, may stand there.
func (r *reader) preamble(l *line) error {
	switch word := strings.ToUpper(string(l.field[0])); {
	case word == "NAME":
		r.setName(l)
		return nil
	case (word == "OBJSENSE" || word == "OBJSENS") && l.count == 2:
		return r.setSense(l.field[1])
	}
	return fmt.Errorf("expected an MPS section such as NAME or ROWS, but found %s", textin.Quote(l.field[0]))
}

// setName takes the model's name from the NAME line, without the remarks that fixed files put after
// a gap, or the word FREE by which COIN-OR marks free files.
func (r *reader) setName(l *line) {
	name := strings.Map(func(c rune) rune { return max(c, ' ') }, string(l.text))
	name = strings.TrimLeft(strings.TrimLeft(name, " ")[len("NAME"):], " ")
	name, _, _ = strings.Cut(name, "  ")
	r.model.Name = strings.TrimSuffix(strings.TrimRight(name, " "), " FREE")
}

// setting reads a section of one value, which is on the header's line or the next.
func (r *reader) setting(header *line, name string) (int, error) {
	if name == "NAME" {
		r.setName(header)
		return r.records(header.next, r.preamble)
	}
	set := r.setSense
	if name == "OBJNAME" {
		set = r.setObjective
	}
	done := header.count == 2 && header.field[1][0] != '$'
	if done {
		if err := set(header.field[1]); err != nil {
			return 0, header.at(err)
		}
	}
	next, err := r.records(header.next, func(l *line) error {
		if done {
			return r.preamble(l)
		}
		done = true
		if name == "OBJNAME" {
			return set(bytes.TrimSpace(l.text))
		}
		return set(l.field[0])
	})
	if err == nil && !done && next < len(r.text) {
		err = header.at(fmt.Errorf("%s has no value", name))
	}
	return next, err
}

func (r *reader) setSense(word []byte) error {
	switch strings.ToUpper(string(word)) {
	case "MAX", "MAXIMIZE", "MAXIMISE", "MAXIMUM":
		r.model.Maximize = true
	case "MIN", "MINIMIZE", "MINIMISE", "MINIMUM":
		r.model.Maximize = false
	default:
		return fmt.Errorf("OBJSENSE must be MAX or MIN, not %s", textin.Quote(word))
	}
	r.senseStated = true
	return nil
}

func (r *reader) setObjective(name []byte) error {
	if r.index != nil {
		return errors.New("OBJNAME must come before COLUMNS")
	}
	r.objectiveName = name
	return nil
}

// senseComment applies the *SENSE: comment that PuLP puts at the top in place of OBJSENSE. The file
// does not show whether its costs are the original ones, as in PuLP 2, or negated.
func (r *reader) senseComment() {
	var l line
	for !r.senseStated && l.next < len(r.text) && l.read(r.text, l.next) == nil && l.count == 0 {
		comment := strings.ToUpper(strings.Join(strings.Fields(string(l.text)), ""))
		switch {
		case !strings.HasPrefix(comment, "*SENSE:MAX"):
			continue
		case r.ignoreSenseComment:
			r.notice("the comment *SENSE:Maximize is ignored, as CBC ignores it: it does not set the objective's sense")
		default:
			r.model.Maximize = true
			r.notice("maximising, as the comment *SENSE:Maximize asks; but PuLP 4 negates the costs below that comment, so if it wrote this file, delete the comment to minimise them")
		}
		return
	}
}
