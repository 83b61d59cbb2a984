package dataset

import (
	"maps"
	"math/rand/v2"
	"slices"

	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/table"
	"github.com/varmcmc/bn/lang"
)

// Empty returns the dataset of a model that has no table. Its inputs, lets among them, are categories where they have
// declared levels, 0 or 1 where they are conditions, and otherwise real.
func Empty(program *model.Program) (*Dataset, error) {
	for _, input := range program.Inputs {
		if input.Wildcard {
			return nil, input.Span.Errorf("`input *` needs a table to take its columns from").WithHint("give the data, or name the inputs")
		}
	}
	for _, node := range program.Nodes {
		if node.Wildcard {
			return nil, node.Span.Errorf("`observed *` needs a table to take its columns from").WithHint("give the data, or name the nodes")
		}
	}
	s, err := newSchema(program, nil, model.Texts(program.Inputs))
	if err != nil {
		return nil, err
	}
	for _, v := range s.Variables {
		switch {
		case v.isGroup:
			v.setGroups(v.Declared)
		case v.fromData:
			return nil, program.Levels[v.Name].Span.Errorf("`levels … = *` needs a table to take its labels from").WithHint("give the data, or list the labels")
		case v.Declared != nil:
			v.Kind, v.Labels = Category, v.Declared
		case v.isNode:
			v.Kind, v.Labels = Binary, []string{"0", "1"}
		case isCondition(program, v.Name):
			v.Kind = ZeroOne
		default:
			v.Kind = Real
		}
	}
	d := &Dataset{Schema: s, Frame: s.newFrame(make([][]float64, len(s.Variables)), nil)}
	if err := d.finish(program, 0); err != nil {
		return nil, err
	}
	return d, nil
}

func isCondition(program *model.Program, name string) bool {
	return slices.ContainsFunc(program.Nodes, func(node model.NodeDecl) bool {
		return slices.ContainsFunc(node.Conditions, func(c lang.Setting) bool { return c.Name.Text == name })
	})
}

// randomInputs makes rows for a dataset without data: standard normal reals, and levels that are
// equally likely. Rows are drawn one after another, so the size of a batch does not change them.
func (d *Dataset) randomInputs(rng *rand.Rand, rows int) *Frame {
	values := make([][]float64, len(d.Schema.Variables))
	for _, i := range d.Schema.Inputs {
		values[i] = make([]float64, rows)
	}
	for row := range rows {
		for _, i := range d.Schema.Inputs {
			if v := d.Schema.Variables[i]; v.Kind != Real {
				values[i][row] = float64(rng.IntN(max(len(v.Labels), 2)))
			} else {
				values[i][row] = rng.NormFloat64()
			}
		}
	}
	return d.Schema.newFrame(values, slices.Repeat([]float64{1}, rows))
}

// HasValues reports whether the table gave a column or a let any rows.
func (d *Dataset) HasValues(name string) bool { return d.Frame.Values[d.Schema.byName[name]] != nil }

// InputColumns names the columns that a table needs to give the inputs: lets are left out, and the
// columns that they read are in.
func (d *Dataset) InputColumns() []string {
	var names []string
	for _, i := range d.inputColumns() {
		names = append(names, d.Schema.Variables[i].Name)
	}
	return names
}

// inputColumns returns their variables. Of a column that is read twice it takes the group's, which has the cells as written.
func (d *Dataset) inputColumns() (variables []int) {
	for i, v := range d.Schema.Variables {
		if v.Let != nil || !v.Needed {
			continue
		}
		if !v.isGroup {
			variables = append(variables, i)
		} else if at := slices.IndexFunc(variables, func(other int) bool { return d.Schema.Variables[other].Name == v.Name }); at >= 0 {
			variables[at] = i
		} else {
			variables = append(variables, i)
		}
	}
	return variables
}

// UnreadColumns names those that the model only excepts or gives markers to. A table must have them, whatever they hold.
func (d *Dataset) UnreadColumns() (names []string) {
	program := d.Graph.Program
	for _, name := range slices.Concat(model.Texts(program.Except), slices.Sorted(maps.Keys(program.Columns))) {
		read := slices.ContainsFunc(d.Schema.Variables, func(v *Variable) bool { return v.Name == name })
		isLet := slices.ContainsFunc(program.Lets, func(let *model.Let) bool { return let.Name == name })
		isNode := slices.ContainsFunc(program.Nodes, func(node model.NodeDecl) bool { return node.Name == name })
		if !read && !isLet && !isNode && name != program.Data.Count.Value && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

// AppendInputCells appends the inputColumns of a row as a table would write them.
func (d *Dataset) AppendInputCells(cells []string, f *Frame, row int) []string {
	for _, i := range d.inputColumns() {
		cells = append(cells, d.Schema.Variables[i].Show(f.Values[i][row]))
	}
	return cells
}

// EachInputRow goes through the data's rows in order, as often as they fit, and then through a random subset
// of them. Without data it makes rows up.
func (d *Dataset) EachInputRow(rows int, random *rand.Rand, visit func(f *Frame, row int) error) (err error) {
	if d.Frame.Rows() == 0 || len(d.Frame.Inputs)+len(d.Graph.Program.TrialColumns()) == 0 {
		for i := 0; i < rows && err == nil; i++ {
			err = visit(d.randomInputs(random, 1), 0)
		}
		return err
	}
	runs := d.order.Runs()
	if len(d.order) == 0 {
		runs = func(yield func(int, uint64) bool) {
			for row := 0; row < d.Frame.Rows() && yield(row, uint64(d.Frame.Counts[row])); row++ {
			}
		}
	}
	for rows > 0 {
		left := d.Totals.Rows
		for row, count := range runs {
			for ; count > 0 && row != table.Dropped && rows > 0; count, left = count-1, left-1 {
				if int64(rows) < left && random.Int64N(left) >= int64(rows) {
					continue
				}
				if err := visit(d.Frame, row); err != nil {
					return err
				}
				rows--
			}
		}
	}
	return nil
}
