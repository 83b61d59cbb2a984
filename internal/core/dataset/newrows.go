package dataset

import (
	"cmp"
	"context"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/internal/table"
)

// A rowStream codes the rows of a new table as the dataset's own data was coded. The columns of
// nodes may be absent, and a count column is not read. The caller closes the reader, which also
// has the header and the notes.
type rowStream struct {
	dataset   *Dataset
	reader    *table.Reader
	variables []int // those that the table has
	coders    []coder
	// skip has the lines that the model leaves out of its own table. Those of a new one may well be rows, so here they
	// are left out only if they cannot be read.
	skip  []int
	notes []string
	// Of the rows that were skipped: how many, the first one's line, and the columns.
	incomplete      int64
	firstIncomplete int
	lacking         []string
	newGroups       []newGroups // by grouping
	words           *table.WordMeter
}

// A Chunk is some rows of a new table, in order and each with a count of 1.
type Chunk struct {
	*Frame            // a node whose column is absent is nil in it
	Text   [][]string // by row: the cells as they were written, one for each name of the header
	// Skipped is for the visitor, to mark the rows in which a missing input left it without a prediction.
	Skipped []bool

	lines []int32

	rowBytes, textBytes int // see full
}

func (d *Dataset) openRows(ctx context.Context, source *table.Source) (*rowStream, error) {
	columns := d.Schema.Columns()
	names := make([]string, len(columns))
	for k, i := range columns {
		names[k] = d.Schema.Variables[i].Name
	}
	options := tableOptions(d.Graph.Program)
	skip := options.Skip
	options.Skip, options.Verbatim = nil, true
	reader, err := source.Open(ctx, options, names)
	if err != nil {
		return nil, err
	}
	found, err := reader.Find(names)
	s := &rowStream{dataset: d, reader: reader, skip: skip, newGroups: make([]newGroups, len(d.Graph.Groupings))}
	for k, index := range found {
		v := d.Schema.Variables[columns[k]]
		if index >= 0 {
			s.variables = append(s.variables, columns[k])
			s.coders = append(s.coders, newCoder(v, reader.Choose(index, v.rules()), reader, true))
		} else if v.Needed && !v.isGroup && err == nil {
			err = reader.Errorf(0, "", "there is no column %s, which the model needs as an input; %s", safetext.Quote(v.Name), columnHint(v.Name, reader))
		}
	}
	if err != nil {
		reader.Close()
		return nil, err
	}
	s.words = reader.NewWordMeter()
	return s, nil
}

// next returns at most limit rows, and io.EOF when none is left.
func (s *rowStream) next(limit int) (*Chunk, error) {
	schema, c := s.dataset.Schema, &Chunk{}
	values, cells := make([][]float64, len(schema.Variables)), make([]float64, len(s.coders))
	for len(c.lines) < limit && !s.full(c) {
		if err := s.readRow(cells); errors.Is(err, io.EOF) && c.lines != nil {
			break
		} else if err != nil {
			return nil, err
		}
		for k, i := range s.variables {
			values[i] = append(values[i], cells[k])
		}
		c.lines, c.Text, c.Skipped = append(c.lines, int32(s.reader.Line())), append(c.Text, s.reader.Text()), append(c.Skipped, false)
	}
	var err error
	if c.Frame, err = s.dataset.newFrame(values, slices.Repeat([]float64{1}, len(c.lines))); err != nil {
		return nil, locate(err, s.reader.Place, c.lines)
	}
	return c, nil
}

// readRow reads a row into cells, coded.
func (s *rowStream) readRow(cells []float64) error {
	for {
		before := s.reader.Line()
		err := s.words.Next(cells)
		line := s.reader.Line()
		for k := 0; k < len(cells) && err == nil; k++ {
			value, ok := s.coders[k].code(cells[k])
			if !ok {
				err = locate(s.coders[k].refuse(cells[k], 0), s.reader.Place, []int32{int32(line)})
			}
			cells[k] = value
		}
		if fault, ok := errors.AsType[*table.Error](err); !ok || line == before || fault.Line != line || !slices.Contains(s.skip, line) {
			return err
		}
		s.notes = append(s.notes, s.reader.Errorf(line, "", "the line is not a row, and is left out as the option skip says").Error())
	}
}

// countSkipped takes note of the rows that were skipped, and of the columns that they lack.
func (s *rowStream) countSkipped(c *Chunk) {
	for row, skipped := range c.Skipped {
		if !skipped {
			continue
		}
		s.incomplete, s.firstIncomplete = s.incomplete+1, cmp.Or(s.firstIncomplete, int(c.lines[row]))
		for _, i := range s.variables {
			if v := s.dataset.Schema.Variables[i]; v.Needed && math.IsNaN(c.Values[i][row]) && !slices.Contains(s.lacking, v.Name) {
				s.lacking = append(s.lacking, v.Name)
			}
		}
	}
}

// finish returns what a user should know of a table that has been read to its end.
func (s *rowStream) finish() []string {
	r := s.reader
	for _, warning := range r.Finish(0) {
		s.notes = append(s.notes, warning.Message)
	}
	for _, c := range s.coders {
		if c.epoch == 1904 && c.coding.Epoch == 0 && c.coding.Conversion != ToDays {
			s.notes = append(s.notes, r.Errorf(0, c.column.Name, "the workbook numbers its dates from 1904, so each is 1462 less than in most; "+
				"the predictions are wrong unless the fitted table did the same").Error())
		}
	}
	if s.incomplete > 0 {
		s.notes = append(s.notes, r.Errorf(s.firstIncomplete, "", "the predictions are left empty in %s with a missing input (%s), starting here",
			RowCount(s.incomplete), safetext.List(s.lacking)).Error())
	}
	return slices.Concat(r.Notes(), s.notes, s.newGroupNotes())
}

// newFrame completes the coded columns of new rows with the lets.
func (d *Dataset) newFrame(values [][]float64, counts []float64) (*Frame, error) {
	if err := (&derivation{schema: d.Schema, rows: len(counts), values: values}).deriveAll(); err != nil {
		return nil, err
	}
	d.Schema.completeGroups(values, len(counts))
	f := d.Schema.newFrame(values, counts)
	if err := cmp.Or(d.Schema.checkTallies(f), d.checkPossible(f)); err != nil {
		return nil, err
	}
	if term, row := d.overflow(f); term != nil {
		return nil, &rowError{row: row, message: "the inputs make " + safetext.Quote(term.Name) + " too large to compute with"}
	}
	return f, nil
}

// EachChunk streams a table, after passing its header to begin, and returns notes on how it was read.
func (d *Dataset) EachChunk(ctx context.Context, source *table.Source, begin func(header []string) error, visit func(*Chunk) error) (notes []string, err error) {
	stream, err := d.openRows(ctx, source)
	if err != nil {
		return nil, err
	}
	defer stream.reader.Close()
	for err = begin(stream.reader.Header()); err == nil; {
		var c *Chunk
		if c, err = stream.next(1024); err == nil {
			err = visit(c)
			stream.countSkipped(c)
			stream.countNewGroups(c)
		} else if errors.Is(err, io.EOF) {
			return stream.finish(), nil
		}
	}
	return nil, err
}
