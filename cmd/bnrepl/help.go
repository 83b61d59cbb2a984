package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/varmcmc/bn/inference"
	"github.com/varmcmc/bn/internal/grid"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/lang"
	"github.com/varmcmc/bn/stdlib"
)

// topicKind is the heading under which :help lists a topic.
type topicKind string

const (
	commandTopic      topicKind = "Commands"
	statementTopic    topicKind = "Statements"
	clauseTopic       topicKind = "Clauses"
	distributionTopic topicKind = "Distributions"
	functionTopic     topicKind = "Functions"
	methodTopic       topicKind = "Methods"
	optionTopic       topicKind = "Options"
)

type topic struct {
	kind              topicKind
	name, usage, help string
	options           []inference.Topic
}

// topics gathers the help that each package keeps beside its declarations.
func topics() (all []topic) {
	add := func(kind topicKind, name, usage, help string, options ...inference.Topic) {
		all = append(all, topic{kind, name, usage, help, options})
	}
	for _, k := range lang.Keywords() {
		add(statementTopic, k.Name, k.Usage, k.Help)
	}
	add(clauseTopic, "of", "observed deaths of patients <- parents", "Says that a node's column counts the 1s among so many trials. They are a column, a `let` or a number. "+
		"Its probabilities and predictions are about one trial.")
	add(clauseTopic, "if", "observed seen <- parents if occupied", "Makes a node 0, or its first level, unless a condition holds. That is a node or a discrete input, with `= value` "+
		"unless it is 1. Several are joined by `and`.")
	for _, c := range commands() {
		add(commandTopic, ":"+c.name, c.usage(), c.help)
	}
	for _, d := range stdlib.Distributions() {
		add(distributionTopic, d.Name, d.Usage, d.Help)
	}
	for _, f := range stdlib.Functions() {
		add(functionTopic, f.Name, f.Usage, f.Help)
	}
	add(functionTopic, "P", "P(events | conditions)", "The probability of some nodes, averaged over the rows. An item is `node` or `name = value`. "+
		"An ordered node can also be compared, as in `rating >= 3`.")
	add(functionTopic, "do", "P(events | do(name = value))", "Sets a node or an input and cuts the edges into it, where a condition only observes it.")
	add(functionTopic, "new", "P(events | new(group))", "Averages over the effects of a group that has not been seen, in place of each row's own group.")
	add(functionTopic, "sd", "sd(y.herd)", "The standard deviation of the group effects on a bias, or with sd(y.herd:x) on a weight. It takes a prior, which is cut at 0, or a fix.")
	add(functionTopic, "cor", "cor(y.herd, y.herd:x)", "The correlation of two effects of a group. `prior cor(y.herd) ~ lkj(2)` is about all those of a term.")
	methods := inference.Topics()
	for _, m := range methods {
		add(methodTopic, m.Name, "infer "+m.Name, m.Help, m.Options...)
	}
	for _, option := range distinctOptions(methods) {
		var takers []string
		for _, m := range methods {
			if slices.ContainsFunc(m.Options, func(o inference.Topic) bool { return sameOption(o, option) }) {
				takers = append(takers, m.Name)
			}
		}
		if len(takers) == len(methods) {
			takers = []string{"every method"}
		}
		add(optionTopic, option.Name, option.Name+", an option of "+strings.Join(takers, ", "), option.Help)
	}
	return all
}

func sameOption(a, b inference.Topic) bool { return a.Name == b.Name && a.Help == b.Help }

func distinctOptions(methods []inference.Topic) (options []inference.Topic) {
	for _, m := range methods {
		for _, option := range m.Options {
			if !slices.ContainsFunc(options, func(o inference.Topic) bool { return sameOption(o, option) }) {
				options = append(options, option)
			}
		}
	}
	return options
}

// topicNames returns the names of the topics of some kinds, or of all.
func topicNames(kinds ...topicKind) (names []string) {
	for _, t := range topics() {
		if (len(kinds) == 0 || slices.Contains(kinds, t.kind)) && !slices.Contains(names, t.name) {
			names = append(names, t.name)
		}
	}
	return names
}

const introduction = `Type statements in any order. Declaring a name again replaces it. A bare expression is a query:

  data "patients.csv"
  input age, smoker
  observed sick <- age, smoker
  infer
  P(sick | smoker = 1)

`

func (r *repl) help(_ context.Context, name string) error {
	if name == "" {
		fmt.Fprint(r.out, introduction)
		for _, c := range commands() {
			fmt.Fprint(r.out, grid.Wrap(fmt.Sprintf("%-16s", c.usage()), c.help))
		}
		fmt.Fprintln(r.out)
		for _, kind := range []topicKind{statementTopic, clauseTopic, distributionTopic, functionTopic, methodTopic, optionTopic} {
			fmt.Fprint(r.out, grid.Wrap(fmt.Sprintf("%-16s", kind), strings.Join(topicNames(kind), ", ")))
		}
		return nil
	}
	matches := slices.DeleteFunc(topics(), func(t topic) bool { return t.name != name && t.name != ":"+name })
	for _, t := range matches {
		fmt.Fprint(r.out, t.usage, "\n", grid.Wrap("  ", t.help))
		for _, option := range t.options {
			fmt.Fprint(r.out, grid.Wrap(fmt.Sprintf("    %-11s", option.Name), option.Help))
		}
	}
	if len(matches) == 0 {
		return fmt.Errorf("there is no help on %s; %s", safetext.Quote(name), cmp.Or(safetext.DidYouMean(name, topicNames()), ":help lists the topics"))
	}
	return nil
}
