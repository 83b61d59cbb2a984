package dataset

import (
	"errors"
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/core/kind"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/internal/table"
	"github.com/varmcmc/bn/lang"
)

// A Variable is a column of the table or a let.
type Variable struct {
	Coding
	span     lang.Span  // where the model names it
	Let      *model.Let // nil for a column of the table
	Reads    []int      // the variables that the let reads
	sources  []int      // the columns of the table behind it; it is missing where any of them is
	Origin   int        // the variable that it only renames, or itself
	Declared []string   // labels from a levels statement
	fromData bool       // it has `levels name = *`, and the labels are still to be found
	Options  model.ColumnOptions
	Role     string // the input, group or node that it holds, under this name or another; else empty
	isGroup  bool   // its role is a group
	isNode   bool   // its role is a node
	isCount  bool   // it holds the successes or the trials of a node
	Needed   bool   // it is an input or a group, or one is computed from it
}

// A columnKey tells apart the two readings of a column that holds a group and that a let reads too.
type columnKey struct{ name, group string }

func (v *Variable) key() columnKey {
	if v.isGroup {
		return columnKey{v.Name, v.Role}
	}
	return columnKey{name: v.Name}
}

// A Schema lists the variables that a dataset's inputs and observed nodes depend on.
type Schema struct {
	Variables []*Variable     // each after those that it reads
	byName    map[string]int  // without those of groups
	groups    map[string]int  // by the group's name
	Inputs    []int           // as graph.Inputs
	Nodes     []int           // as graph.Nodes; None for a hidden one
	trials    []*model.Trials // as graph.Nodes
}

// newSchema follows the inputs and nodes back through the lets. Codings are still to be set.
func newSchema(program *model.Program, lets []*model.Let, inputs []string) (*Schema, error) {
	s := &Schema{byName: map[string]int{}, groups: map[string]int{}}
	spans, byName := map[string]lang.Span{}, map[string]*model.Let{}
	for _, input := range program.Inputs {
		spans[input.Text] = input.Span
	}
	for _, let := range lets {
		byName[let.Name] = let
	}
	for _, name := range inputs {
		s.Inputs = append(s.Inputs, s.add(name, spans[name], byName))
	}
	for _, i := range s.Inputs {
		s.Variables[s.Variables[i].Origin].Role = s.Variables[i].Name
	}
	for group := range program.Groups {
		s.addGroup(program, group, byName)
	}
	for _, v := range s.Variables {
		v.Needed = true
	}
	for _, node := range program.Nodes {
		i := model.None
		if !node.Hidden {
			i = s.add(node.Name, node.Span, byName)
			origin := s.Variables[s.Variables[i].Origin]
			origin.Role, origin.isNode, origin.isCount = node.Name, node.Trials == nil, node.Trials != nil
		}
		s.Nodes, s.trials = append(s.Nodes, i), append(s.trials, node.Trials)
	}
	for _, name := range program.TrialColumns() {
		s.Variables[s.Variables[s.add(name.Text, name.Span, byName)].Origin].isCount = true
	}
	for _, v := range s.Variables {
		v.Options = program.Columns[v.Name]
		levels, ok := program.Levels[v.Name]
		ok = ok && !v.isGroup
		origin := s.Variables[v.Origin]
		if ok && origin.isCount {
			return nil, levels.Span.Errorf("%s holds numbers of successes or trials, so it has no levels", safetext.Quote(v.Name))
		} else if ok && (origin.fromData && levels.Labels != nil || origin.Declared != nil && !slices.Equal(origin.Declared, levels.Labels)) {
			return nil, levels.Span.Errorf("%s is another name for %s, but their levels differ", safetext.Quote(v.Name), safetext.Quote(origin.Name)).
				WithHint("keep one of the two `levels` statements")
		} else if ok {
			origin.Declared, origin.fromData = levels.Labels, levels.Labels == nil
		}
	}
	return s, nil
}

// add returns the variable of that name, which it adds unless the schema has it.
func (s *Schema) add(name string, span lang.Span, lets map[string]*model.Let) int {
	if _, ok := s.byName[name]; !ok {
		s.byName[name] = s.addVariable(name, span, lets)
	}
	return s.byName[name]
}

func (s *Schema) addVariable(name string, span lang.Span, lets map[string]*model.Let) int {
	v := &Variable{Coding: Coding{Name: name}, span: span, Let: lets[name]}
	if v.Let != nil {
		for _, read := range v.Let.Reads {
			i := s.add(read.Text, read.Span, lets)
			v.Reads, v.sources = append(v.Reads, i), append(v.sources, s.Variables[i].sources...)
		}
		slices.Sort(v.sources)
		v.sources, v.span = slices.Compact(v.sources), v.Let.Span
	}
	index := len(s.Variables)
	v.Origin = index
	if v.Let == nil {
		v.sources = []int{index}
	} else if v.Let.Renames {
		v.Origin = s.Variables[v.Reads[0]].Origin
	}
	s.Variables = append(s.Variables, v)
	return index
}

// rules say how a column's cells are read, with the labels that it has so far.
func (v *Variable) rules() *table.Rules {
	labels := v.Declared
	if v.Kind == Category {
		labels = v.Labels
	}
	return &table.Rules{Labels: labels, IsGroup: v.isGroup, Missing: v.Options.Missing, Amounts: v.Options.Conversion == toNumber, Fitted: v.Notation}
}

// labels gives those of each variable that has any.
func (s *Schema) labels() map[string][]string {
	labels := map[string][]string{}
	for _, v := range s.Variables {
		if !v.isGroup {
			labels[v.Name] = v.Labels
		}
	}
	return labels
}

// Columns lists the variables that are read from the table.
func (s *Schema) Columns() []int {
	var columns []int
	for i, v := range s.Variables {
		if v.Let == nil {
			columns = append(columns, i)
		}
	}
	return columns
}

// graphInputs gives the inputs as the compiler wants them.
func (s *Schema) graphInputs() []model.Input {
	inputs := make([]model.Input, len(s.Inputs))
	for k, i := range s.Inputs {
		v := s.Variables[i]
		if inputs[k] = (model.Input{Name: v.Name, Levels: v.Levels(), IsGroup: v.isGroup}); v.isGroup {
			inputs[k].Name = v.Role
		}
	}
	return inputs
}

// newFrame picks inputs and nodes out of the coded values of all variables, which it takes over.
func (s *Schema) newFrame(values [][]float64, counts []float64) *Frame {
	f := &Frame{Inputs: make([][]float64, len(s.Inputs)), States: make([][]int8, len(s.Nodes)), Counts: counts, Values: values}
	for k, i := range s.Inputs {
		f.Inputs[k] = values[i]
	}
	for k, i := range s.Nodes {
		if s.trials[k] != nil {
			s.addTally(f, k)
			continue
		}
		if i == model.None || values[i] == nil {
			continue
		}
		f.States[k] = make([]int8, len(counts))
		for row, value := range values[i] {
			f.States[k][row] = kind.Unknown
			if !math.IsNaN(value) {
				f.States[k][row] = int8(value)
			}
		}
		if !s.Variables[i].Needed {
			values[i] = nil
		}
	}
	return f
}

// A rowError is a value that cannot be used, in a row whose place the caller knows.
type rowError struct {
	row     int
	column  string
	message string
}

func (f *rowError) Error() string { return f.message }

// locate turns a rowError into an error at its line. Other errors stay as they are.
func locate(err error, place table.Place, lines []int32) error {
	var fault *rowError
	if !errors.As(err, &fault) {
		return err
	}
	line := 0
	if fault.row >= 0 && lines != nil {
		line = int(lines[fault.row])
	}
	return place.Errorf(line, fault.column, "%s", fault.message)
}
