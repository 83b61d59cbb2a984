package dataset

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/internal/spelling"
	"github.com/varmcmc/bn/internal/table"
)

// A group is coded like a category, and is among a frame's Inputs. It differs in three ways. Its cells are read as text, so
// that a long ID keeps all its digits. It has a variable of its own even if a let reads the same column, which is then read
// twice. And in new rows, a label that the fitted table lacks is no error, but [model.NewGroup].

// addGroup adds the variable of a group. If the group only renames a column, the variable is that column's.
func (s *Schema) addGroup(program *model.Program, group int, lets map[string]*model.Let) {
	name := program.Groups[group]
	for let := lets[name.Text]; let != nil && let.Renames; let = lets[name.Text] {
		name = let.Reads[0]
	}
	i := s.addVariable(name.Text, name.Span, lets)
	v := s.Variables[i]
	v.Role, v.isGroup = program.Groups[group].Text, true
	v.Declared = program.Levels[v.Role].Labels
	s.Inputs, s.groups[v.Role] = append(s.Inputs, i), i
}

// setGroups makes a coding that of a group with those labels.
func (c *Coding) setGroups(labels []string) {
	c.Kind, c.Labels = Group, labels
	c.levelOf = sync.OnceValue(func() map[string]int32 {
		levels := make(map[string]int32, len(labels))
		for level, label := range labels {
			levels[spelling.Key(label)] = int32(level)
		}
		return levels
	})
}

// group codes a label. One that the coding lacks is a new group if the rows are new ones.
func (c *Coding) group(label string, isNewRow bool) (float64, bool) {
	if level, ok := c.levelOf()[spelling.Key(label)]; ok {
		return float64(level), true
	}
	return model.NewGroup, isNewRow
}

// learnGroups takes a group's labels from its cells: numbers by size, and then text as categories are sorted.
func (b *reading) learnGroups(v *Variable, column *table.Column, cells []float64) error {
	if v.Declared != nil {
		v.setGroups(v.Declared)
		return nil
	}
	type group struct {
		label, order string
		size         float64
	}
	var groups []group
	seen, byKey, merged := map[uint64]bool{}, map[string]string{}, false
	for row, cell := range cells {
		if table.IsMissing(cell) || seen[math.Float64bits(cell)] {
			continue
		}
		seen[math.Float64bits(cell)] = true
		label := table.FormatNumber(cell)
		if word, isWord := table.WordIndex(cell); isWord {
			label = column.Words[word].Text
		}
		key := spelling.Key(label)
		if first, ok := byKey[key]; ok {
			if !merged {
				b.notef(column.Name, "labels that are the same number or differ only in letter case, such as %s and %s, are read as one group; "+
					"if they mean different groups, respell them in the table", table.Quote(first), table.Quote(label))
			}
			merged = true
			continue
		}
		if byKey[key] = label; len(byKey) > model.MaxGroups {
			return &rowError{row: row, column: column.Name, message: fmt.Sprintf("a group may have at most %d different labels", model.MaxGroups)}
		}
		size, isNumber := spelling.Number(label)
		if !isNumber {
			size = math.Inf(1)
		} else if whole, zeros, _ := strings.Cut(label, "."); whole != "" && strings.Trim(zeros, "0") == "" {
			label = whole // pandas writes 7 as 7.0 in a column that has an empty cell
		}
		groups = append(groups, group{label, sortKey(table.Fold(label)), size})
	}
	if groups == nil {
		return &rowError{row: -1, column: column.Name, message: "it has no labels, so it cannot be a group"}
	}
	slices.SortFunc(groups, func(a, b group) int {
		return cmp.Or(cmp.Compare(a.size, b.size), cmp.Compare(a.order, b.order), cmp.Compare(a.label, b.label))
	})
	labels := make([]string, len(groups))
	for level, g := range groups {
		labels[level] = g.label
	}
	if note := lookalikeNote(labels, "groups"); note != "" {
		b.notef(column.Name, "%s", note)
	}
	v.setGroups(labels)
	return nil
}

// acceptsGroups reports whether reading a table could have given a group's variable this coding.
func (v *Variable) acceptsGroups(c Coding) bool {
	keys := map[string]bool{}
	for _, label := range c.Labels {
		keys[spelling.Key(label)] = true
	}
	return c.Kind == Group && len(keys) == len(c.Labels) && len(keys) > 0 && len(keys) <= model.MaxGroups && (v.Declared == nil || slices.Equal(v.Declared, c.Labels))
}

// cells is a [model.CellFinder]. Its groups are the combinations of labels that some row has, or all if there are no rows.
func (d *Dataset) cells(inputs []int) [][]int32 {
	if d.Frame.Rows() == 0 {
		return d.allCells(inputs)
	}
	rows := slices.Clone(d.Frame.Distinct(d.Frame.All(), nil, inputs).Filter(func(row int) bool {
		return !slices.ContainsFunc(inputs, func(input int) bool { return math.IsNaN(d.Frame.Inputs[input][row]) })
	}).Rows)
	compare := func(a, b int32) (order int) {
		for k := 0; k < len(inputs) && order == 0; k++ {
			order = cmp.Compare(d.Frame.Inputs[inputs[k]][a], d.Frame.Inputs[inputs[k]][b])
		}
		return order
	}
	slices.SortFunc(rows, compare)
	if rows = slices.CompactFunc(rows, func(a, b int32) bool { return compare(a, b) == 0 }); len(rows) > model.MaxGroups {
		return nil
	}
	cells := make([][]int32, len(inputs))
	for k, input := range inputs {
		cells[k] = make([]int32, len(rows))
		for group, row := range rows {
			cells[k][group] = int32(d.Frame.Inputs[input][row])
		}
	}
	return cells
}

func (d *Dataset) allCells(inputs []int) [][]int32 {
	size := 1
	for _, input := range inputs {
		size = min(size*len(d.Input(input).Labels), model.MaxGroups+1)
	}
	if size > model.MaxGroups {
		return nil
	}
	cells, run := make([][]int32, len(inputs)), size
	for k, input := range inputs {
		levels := len(d.Input(input).Labels)
		cells[k], run = make([]int32, size), run/max(levels, 1)
		for group := range size {
			cells[k][group] = int32(group / run % levels)
		}
	}
	return cells
}

// Group returns the group of a row. That may be [model.NewGroup], or [model.None] if the row lacks a label.
func (f *Frame) Group(g *model.Grouping, row int) int {
	isNew := false
	for _, input := range g.Inputs {
		if math.IsNaN(f.Inputs[input][row]) {
			return model.None
		}
		isNew = isNew || f.Inputs[input][row] == model.NewGroup
	}
	if isNew {
		return model.NewGroup
	}
	return g.Find(func(k int) int { return int(f.Inputs[g.Inputs[k]][row]) })
}

// Groups returns the Group of every row.
func (f *Frame) Groups(g *model.Grouping) []int32 {
	groups := make([]int32, f.Rows())
	for row := range groups {
		groups[row] = int32(f.Group(g, row))
	}
	return groups
}

// completeGroups makes a new group of each one that new rows do not give. A let's values must be computed first.
func (s *Schema) completeGroups(values [][]float64, rows int) {
	for _, i := range s.groups {
		if values[i] == nil {
			values[i] = slices.Repeat([]float64{math.NaN()}, rows)
		}
		for row, value := range values[i] {
			if math.IsNaN(value) {
				values[i][row] = model.NewGroup
			}
		}
	}
}

// newGroups counts the rows of a new table that are in no group of the fitted one.
type newGroups struct {
	rows      int64
	firstLine int
}

// countNewGroups takes note of such rows, for each grouping that has effects.
func (s *rowStream) countNewGroups(c *Chunk) {
	g := s.dataset.Graph
	for i := range g.Groupings {
		for row := 0; row < c.Rows() && g.HasEffects(i); row++ {
			if c.Group(&g.Groupings[i], row) == model.NewGroup {
				count := &s.newGroups[i]
				count.rows, count.firstLine = count.rows+1, cmp.Or(count.firstLine, int(c.lines[row]))
			}
		}
	}
}

func (s *rowStream) newGroupNotes() (notes []string) {
	for i, count := range s.newGroups {
		if count.rows > 0 {
			notes = append(notes, s.reader.Errorf(count.firstLine, "", "%s is absent or not among the fitted groups in %s, starting here, so the predictions there are for a new group, "+
				"averaged over the effects that it may have", safetext.Quote(s.dataset.Graph.Groupings[i].Name), RowCount(count.rows)).Error())
		}
	}
	return notes
}

// withSharedColumns adds what follows from some settings where a column is read twice: a group that renames the column
// follows it, and so do the lets that read a group's own column.
func (d *Dataset) withSharedColumns(settings, selections []assignment) ([]assignment, error) {
	isSet := func(variable int) bool {
		return slices.ContainsFunc(slices.Concat(settings, selections), func(a assignment) bool { return a.variable == variable })
	}
	for _, a := range settings {
		from := d.Schema.Variables[a.variable]
		for i, to := range d.Schema.Variables {
			if to.Name != from.Name || !to.Needed || isSet(i) || from.isGroup && (from.Role != from.Name || a.value == model.NewGroup) {
				continue
			}
			value, err := to.written(from.Show(a.value), a.span)
			if err != nil {
				return nil, err
			}
			settings = append(slices.Clip(settings), assignment{variable: i, value: value, span: a.span, intervenes: a.intervenes})
		}
	}
	return settings, nil
}

// describeGroups says how many there are, and how many rows they have.
func (d *Dataset) describeGroups(v *Variable, values []float64) string {
	if len(values) == 0 {
		return "labels"
	}
	sizes := make([]float64, len(v.Labels))
	for row, value := range values {
		if !math.IsNaN(value) {
			sizes[int(value)] += d.Frame.Counts[row]
		}
	}
	least, most := slices.Min(sizes), slices.Max(sizes)
	each := RowCount(int64(most))
	if least < most {
		each = fmt.Sprintf("%.0f to %s", least, each)
	}
	if len(sizes) == 1 {
		return "1 group, of " + each
	}
	return fmt.Sprintf("%d groups, of %s each", len(sizes), each)
}

// Holders returns the outer group of each of so many inner ones, given both for each row. It is nil if some inner group has two
// or lacks one. A group without rows gets 0.
func Holders(inner, outer []int32, size int) []int32 {
	holder, seen := make([]int32, size), make([]bool, size)
	for row, group := range inner {
		if group == model.None {
			continue
		}
		if outer[row] == model.None || seen[group] && holder[group] != outer[row] {
			return nil
		}
		holder[group], seen[group] = outer[row], true
	}
	return holder
}

// IsNested reports whether the rows of each group of one grouping all lie in one group of another.
func (d *Dataset) IsNested(inner, outer int) bool {
	groupings := d.Graph.Groupings
	return Holders(d.Frame.Groups(&groupings[inner]), d.Frame.Groups(&groupings[outer]), groupings[inner].Size) != nil
}

// KeptWithinNewGroups names the groupings whose effects a probability keeps, though they are nested in a group that it makes new.
func (d *Dataset) KeptWithinNewGroups(p *model.Probability) (names []string) {
	isNew := func(input int) bool {
		return slices.ContainsFunc(p.Interventions, func(s model.Setting) bool {
			return s.Kind == model.InputSetting && s.Index == input && s.State == model.NewGroup
		})
	}
	for inner, g := range d.Graph.Groupings {
		for outer, holder := range d.Graph.Groupings {
			if len(holder.Inputs) == 1 && isNew(holder.Inputs[0]) && holder.Size > 1 && d.Graph.HasEffects(inner) && !slices.ContainsFunc(g.Inputs, isNew) && d.IsNested(inner, outer) {
				names = append(names, g.Name)
			}
		}
	}
	return names
}
