package dataset

import (
	"context"
	"slices"
	"strings"

	"github.com/varmcmc/bn/internal/advice"
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/core/restate"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/internal/table"
	"github.com/varmcmc/bn/internal/vec"
	"github.com/varmcmc/bn/lang"
)

// Read reads a table for a model, under the options of the model's data statement.
func Read(ctx context.Context, program *model.Program, source *table.Source) (*Dataset, error) {
	return (&reading{program: program}).dataset(ctx, source)
}

// ReadInputs is [Read] for a table that may lack the columns of nodes, as for simulation.
func ReadInputs(ctx context.Context, program *model.Program, source *table.Source) (*Dataset, error) {
	return (&reading{program: program, nodesOptional: true}).dataset(ctx, source)
}

// A reading holds a table on its way to becoming a dataset.
type reading struct {
	program       *model.Program
	nodesOptional bool

	reader   *table.Reader // closed once the rows are in
	place    table.Place
	lets     []*model.Let // those to be computed
	schema   *Schema
	rows     *table.Rows
	columns  map[columnKey]*table.Column // by the model's name for them
	slots    map[columnKey]int           // their index in rows.Cells
	dropped  int64
	notes    []string
	warnings []advice.Remark
}

func tableOptions(program *model.Program) table.Options {
	data := program.Data
	options := table.Options{Separator: data.Separator.Value, Decimal: data.Decimal.Value, Encoding: data.Encoding.Value, Sheet: data.Sheet.Value, Missing: data.Missing}
	options.Skip, options.Columns, options.Comment = data.Skip, data.Columns, data.Comment.Value
	if data.SheetIsNumber {
		options.Sheet = "[" + options.Sheet + "]"
	}
	return options
}

func (b *reading) notef(column, format string, args ...any) {
	b.notes = append(b.notes, b.place.Errorf(0, column, format, args...).Error())
}

func (b *reading) dataset(ctx context.Context, source *table.Source) (*Dataset, error) {
	if err := b.chargeSources(ctx); err != nil {
		return nil, err
	}
	named := b.program.NamedColumns()
	reader, err := source.Open(ctx, tableOptions(b.program), model.Texts(named))
	if err != nil {
		return nil, err
	}
	b.reader, b.place = reader, reader.Place
	err = b.collect(named)
	reader.Close()
	if err == nil {
		err = b.chargeCoding(ctx)
	}
	if err == nil {
		err = b.dropIncomplete()
	}
	if err != nil {
		return nil, reader.Explain(err)
	}
	values, err := b.code(ctx)
	if err != nil {
		return nil, reader.Explain(locate(err, b.place, b.rows.Lines))
	}
	d := &Dataset{Schema: b.schema, Frame: b.schema.newFrame(values, b.rows.Counts), order: b.rows.Order, Notes: b.notes, Warnings: b.warnings}
	if err := d.finish(b.program.WithLevels(b.schema.labels()), b.dropped); err != nil {
		return nil, locate(err, b.place, b.rows.Lines)
	}
	return d, nil
}

// collect collects the columns that the model uses.
func (b *reading) collect(named []lang.Name) error {
	reader := b.reader
	header, err := b.respell(reader, named)
	if err != nil {
		return err
	}
	available := slices.DeleteFunc(slices.Clone(header), func(name string) bool { return name == "" })
	if b.program, err = b.program.WithColumns(available); err != nil {
		return err
	}
	inputs := b.program.InputNames(available)
	if b.schema, err = newSchema(b.program, b.lets, inputs); err != nil {
		return err
	}
	count, err := b.choose(reader, header, named)
	if err != nil {
		return err
	}
	if b.rows, err = reader.Collect(count); err != nil {
		return err
	}
	b.warnings = reader.Finish(vec.Sum(b.rows.Counts))
	b.notes = slices.Concat(reader.Notes(), b.notes)
	b.noteLeftOut()
	if len(b.rows.Counts) == 0 {
		if count >= 0 {
			return b.place.Errorf(0, "", "the table has no rows with a count above 0")
		}
		return b.place.Errorf(0, "", "the table has a header but no rows")
	}
	if count == model.None {
		b.noteLostCounts(header)
	} else {
		b.warnOfWeights()
	}
	return b.skipEmptyColumns(inputs, model.Texts(named))
}

// choose tells the reader which columns to collect, and returns the count's index or None.
func (b *reading) choose(reader *table.Reader, header []string, named []lang.Name) (int, error) {
	places := map[string][]int{}
	for i, name := range header {
		places[name] = append(places[name], i)
	}
	b.columns, b.slots = map[columnKey]*table.Column{}, map[columnKey]int{}
	for _, i := range b.schema.Columns() {
		v := b.schema.Variables[i]
		switch at := places[v.Name]; {
		case len(at) > 1: // taken by `input *`
			_, err := reader.Find(append(model.Texts(named), v.Name))
			return 0, err
		case len(at) == 1:
			b.slots[v.key()] = len(b.columns)
			b.columns[v.key()] = reader.Choose(at[0], v.rules())
		case v.Needed:
			return 0, v.span.Errorf("%s has no column %s", b.place.File, safetext.Quote(v.Name)).WithHint(columnHint(v.Name, reader))
		}
	}
	if count := b.program.Data.Count.Value; count != "" {
		return places[count][0], nil
	}
	return model.None, nil
}

// cells gives a variable's column of the table, or nil if there is none.
func (b *reading) cells(i int) []float64 {
	if slot, ok := b.slots[b.schema.Variables[i].key()]; ok {
		return b.rows.Cells[slot]
	}
	return nil
}

// skipEmptyColumns takes the columns with no value at all out of `input *`.
func (b *reading) skipEmptyColumns(inputs, named []string) (err error) {
	kept := slices.DeleteFunc(slices.Clone(inputs), func(name string) bool {
		cells := b.cells(b.schema.byName[name])
		empty := cells != nil && !slices.ContainsFunc(cells, func(cell float64) bool { return !table.IsMissing(cell) }) && !slices.Contains(named, name)
		if empty {
			b.notef(name, "it has no values, so `input *` skips it")
		}
		return empty
	})
	if len(kept) < len(inputs) {
		b.schema, err = newSchema(b.program, b.lets, kept)
	}
	return err
}

// noteLeftOut names the columns that a wildcard passes over because a let reads them, which surprises those who add
// a square.
func (b *reading) noteLeftOut() {
	if !restate.TakesAllInputs(b.program) {
		return
	}
	var reasons []string
	both := *b.program
	both.Inputs = slices.Clone(both.Inputs)
	for _, let := range b.lets {
		for _, read := range let.Reads {
			i, used := b.schema.byName[read.Text]
			// A converted column has no other use, and one behind a node would give the answer away.
			if !used || b.schema.Variables[i].Role != "" || !b.schema.Variables[i].Needed || b.schema.Variables[i].Options.Conversion != "" ||
				slices.Contains(model.Texts(b.program.Except), read.Text) || restate.NamesInput(&both, read.Text) {
				continue
			}
			both.Inputs, reasons = append(both.Inputs, read), append(reasons, safetext.Quote(read.Text)+" because "+safetext.Quote(let.Name)+" reads it")
		}
	}
	if reasons != nil {
		line, _ := restate.Renaming{}.InputLine(&both)
		b.notef("", "`input *` leaves out %s; %s", strings.Join(reasons, ", "), advice.Offer("to have both, write", line))
	}
}
