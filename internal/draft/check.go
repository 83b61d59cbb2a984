package draft

import (
	"errors"
	"slices"
	"strings"

	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/internal/table"
	"github.com/varmcmc/bn/lang"
)

// Unready says why a fit need not be tried.
func (d *Draft) Unready() error {
	if len(d.Errors) == 0 && len(d.program.Nodes) == 0 {
		return errors.New("the model has no nodes; declare one, as in: observed y <- x")
	}
	return d.Errors.Err()
}

// CheckBareQueries finds the mistakes in bare queries that need no fit.
func (d *Draft) CheckBareQueries(queries []*lang.QueryStmt) error {
	var errs lang.ErrorList
	for _, q := range queries {
		if IsBare(q) && !slices.ContainsFunc(d.Queries(), func(kept *lang.QueryStmt) bool { return kept.Name.Text == q.Name.Text }) {
			_, more := compileEntries(d.entries, q)
			errs = append(errs, more...)
		}
	}
	return errs.Err()
}

// CheckNewest refuses a draft whose newest statements, those of the given file, have mistakes.
func (d *Draft) CheckNewest(file string) error {
	size := 0
	for _, e := range d.entries {
		size += len(e.above) + len(e.text) + len(e.beside) + 1
	}
	if size > lang.MaxSourceBytes {
		return errors.New("the model would be larger than 1 MiB")
	}
	return d.mistakes(file).Err()
}

// mistakes returns the errs that no further declaration can fix. It leaves out those in earlier priors, fixes,
// ties, levels and queries, which must not stop a node from being declared anew.
func (d *Draft) mistakes(file string) lang.ErrorList {
	if len(d.Errors) == 0 {
		return nil
	}
	toCome := d.statementToCome()
	structure := slices.DeleteFunc(slices.Clone(d.entries), func(e *entry) bool {
		return slices.Contains([]string{"prior", "fix", "tie", "levels", "ordered", "query"}, e.keyword())
	})
	_, mistakes := compileEntries(structure, toCome...)
	// A condition may name a level, and these statements have none.
	mistakes = slices.DeleteFunc(mistakes, func(err *lang.Error) bool { return err.Incomplete })
	if at := slices.IndexFunc(structure, func(e *entry) bool { return e.file == file }); at >= 0 {
		for i, err := range mistakes {
			if err.File != file { // as of a cycle, which can be found at any of its edges
				mistakes[i] = structure[at].statement.Span().Errorf("%s", err.Message).WithHint(err.Hint)
			}
		}
	}
	_, errs := compileEntries(d.entries, toCome...)
	for _, err := range errs {
		if err.File == file && !err.Incomplete {
			mistakes = append(mistakes, err)
		}
	}
	return mistakes
}

// statementToCome stands for all that may yet be typed. The compiler holds back the errors that an unreadable
// statement could have prevented, so this is one that declares any input, and each node and group that is wanted.
func (d *Draft) statementToCome() []lang.Statement {
	declared := d.declared()
	var text strings.Builder
	want := func(names []string) {
		for _, name := range names {
			if !declared[name] {
				declared[name] = true
				text.WriteString(", " + lang.QuoteName(name))
			}
		}
	}
	for _, e := range d.entries {
		for _, p := range e.parts() {
			want(p.nodes)
		}
		if s, ok := e.statement.(*lang.NodeStmt); ok {
			for _, t := range s.GroupTerms {
				want(model.Texts(t.Groups))
			}
		}
	}
	file, _ := lang.Parse("", []byte("input *"+text.String()+" ="))
	return file.Statements
}

// declared returns the names of the nodes, pairs, inputs and groups.
func (d *Draft) declared() map[string]bool {
	names := map[string]bool{}
	for _, node := range d.program.Nodes {
		names[node.Name] = true
	}
	for _, pair := range d.program.Pairs {
		names[pair.Name] = true
	}
	for _, input := range slices.Concat(d.program.Inputs, d.program.Groups) {
		names[input.Text] = true
	}
	return names
}

// Lacking returns the errors, with one for each column that is not among the table's, and that a let could still
// derive. columns is nil if there is no table.
func (d *Draft) Lacking(columns []string) error {
	known, wanted := map[string]bool{}, slices.Concat(d.program.Inputs, d.program.Groups, d.program.Except, d.program.TrialColumns())
	for _, column := range columns {
		known[table.Fold(column)] = true
	}
	for _, node := range d.program.Nodes {
		if !node.Hidden {
			wanted = append(wanted, lang.Name{Text: node.Name, Wildcard: node.Wildcard, Span: node.Span})
		}
	}
	for _, let := range d.program.Lets {
		known[table.Fold(table.Clean(let.Name))], wanted = true, append(wanted, let.Reads...)
	}
	errs := slices.Clone(d.Errors)
	for _, name := range wanted {
		if columns != nil && !name.Wildcard && !known[table.Fold(table.Clean(name.Text))] && !errs.Full() {
			hint := safetext.DidYouMean(name.Text, columns)
			errs = append(errs, name.Span.Errorf("the table has no column %s, and no `let` derives it", safetext.Quote(name.Text)).WithHint(hint))
		}
	}
	return errs.Err()
}
