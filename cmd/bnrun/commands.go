package main

import (
	"context"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/varmcmc/bn/cmd/internal/filekind"
	"github.com/varmcmc/bn/cmd/internal/present"
	"github.com/varmcmc/bn/internal/safetext"
)

// command describes one of bnrun's commands.
type command struct {
	use, short, long, example string
	flags                     []string
	// It takes from least to most files, with these extensions as a rule, which wants puts in words.
	least, most int
	extensions  []string
	wants       string
	run         func(ctx context.Context, files []string) error
}

const many = math.MaxInt

func (in *invocation) root() *cobra.Command {
	definitions := in.definitions()
	build := func(c command) *cobra.Command {
		built := &cobra.Command{
			Use: c.use, Short: c.short, Long: c.long, Example: c.example, DisableFlagsInUseLine: true,
			Args: cobra.ArbitraryArgs, ValidArgsFunction: c.completeFiles,
			RunE: func(built *cobra.Command, files []string) error { return in.dispatch(c, built, files) },
		}
		built.Flags().SortFlags = false
		for _, name := range c.flags {
			built.Flags().AddFlag(definitions[name])
		}
		return built
	}
	// Without a command, bnrun runs the model.
	implied := in.runCommand()
	implied.use, implied.long, implied.example = "bnrun MODEL.bn [flags]", overview, overviewExample
	implied.flags = append(implied.flags, "version")
	root := build(implied)
	for _, c := range []command{
		in.runCommand(), in.checkCommand(), in.graphCommand(), in.simulateCommand(), in.predictCommand(), in.summaryCommand(), in.compareCommand(),
	} {
		root.AddCommand(build(c))
	}
	root.AddCommand(completionCommand())
	root.SetHelpCommand(helpCommand())
	root.SilenceErrors, root.SilenceUsage = true, true
	root.SetFlagErrorFunc(explainFlagError)
	root.SetOut(in.stdout)
	completeFlags(root, definitions)
	return root
}

func (in *invocation) dispatch(c command, built *cobra.Command, files []string) error {
	if in.version {
		fmt.Fprintln(in.stdout, "bnrun", present.Version())
		return nil
	}
	if !built.HasParent() && meantAsCommand(built, files) {
		return unknownCommand(built, files[0])
	}
	switch {
	case len(files) < c.least:
		return fmt.Errorf("name %s, as in: %s", c.wants, firstExample(c.example))
	case len(files) > c.most:
		return withHint(fmt.Sprintf("name only %s, not %s", c.wants, safetext.List(files)), in.surplusHint(c, files))
	case slices.Contains(files, ""), slices.Contains(files, "-"):
		return fmt.Errorf("name %s by path; only --data=- reads standard input", c.wants)
	}
	if err := in.settle(built.Flags()); err != nil {
		return err
	}
	in.accepted = true
	if typing := in.data == "-" && term.IsTerminal(int(os.Stdin.Fd())); !in.quiet && !typing {
		in.bar.Start("reading")
	}
	return c.run(built.Context(), files)
}

// meantAsCommand says that the first argument is a bare word and no file, and is either followed by a file or close
// to the name of a command or a flag.
func meantAsCommand(root *cobra.Command, args []string) bool {
	if len(args) == 0 || strings.ContainsAny(args[0], `./\`) {
		return false
	}
	if _, err := os.Stat(args[0]); err == nil {
		return false
	}
	return len(args) > 1 || root.Flags().Lookup(args[0]) != nil || safetext.DidYouMean(args[0], commandNames(root)) != ""
}

// surplusHint guesses why there are too many files.
func (in *invocation) surplusHint(c command, files []string) string {
	if at := slices.IndexFunc(files, filekind.IsTable); at >= 0 && slices.Contains(c.flags, "data") {
		return "give the table as --data=" + safetext.Escape(files[at])
	}
	if in.options.LOO && in.options.LOOGroup == "" && !strings.Contains(files[len(files)-1], ".") {
		return "to leave out a group, write --loo=" + safetext.Escape(files[len(files)-1])
	}
	if len(in.options.Queries) > 0 || in.options.Method != "" {
		return "put a query or a method that has spaces in quotes"
	}
	return ""
}

func firstExample(examples string) string {
	first, _, _ := strings.Cut(examples, "\n")
	return strings.TrimSpace(first)
}

func commandNames(root *cobra.Command) (names []string) {
	for _, c := range root.Commands() {
		if !c.Hidden {
			names = append(names, c.Name())
		}
	}
	return names
}

func unknownCommand(root *cobra.Command, name string) error {
	hint := safetext.DidYouMean(name, commandNames(root))
	if root.Flags().Lookup(name) != nil {
		hint = "there is a flag --" + name
	} else if hint == "" {
		hint = "the commands are " + strings.Join(commandNames(root), ", ")
	}
	return withHint("there is no command "+safetext.Quote(name), hint)
}

// helpCommand differs from the library's in that an unknown topic is a wrong call.
func helpCommand() *cobra.Command {
	return &cobra.Command{
		Use: "help [COMMAND]", Short: "Explain a command, with examples", DisableFlagsInUseLine: true,
		ValidArgsFunction: func(help *cobra.Command, _ []string, _ string) ([]string, cobra.ShellCompDirective) {
			return commandNames(help.Root()), cobra.ShellCompDirectiveNoFileComp
		},
		RunE: func(help *cobra.Command, names []string) error {
			topic, rest, err := help.Root().Find(names)
			if err != nil || len(rest) > 0 {
				return unknownCommand(help.Root(), strings.Join(names, " "))
			}
			topic.InitDefaultHelpFlag()
			return topic.Help()
		},
	}
}

const overview = `bnrun fits Bayesian logistic belief networks that are written in the bn language.
A model is a text file such as this; in bnrepl, :help explains each statement.

  data "trial.csv"
  input age, dose
  observed cured <- age, dose

Results go to standard output. Progress, timings, notes and warnings go to standard error.
Flags go before or after the file. Write ./check for a model that is named like a command.

Exit status: 0 success, 1 an error in the model, the data or I/O, 2 a wrong call,
3 warnings under --strict, 130 interrupted.`

const overviewExample = `  bnrun model.bn
  bnrun model.bn --infer=varmix --query='P(sick | test = 1)' --report=report.html
  bnrun model.bn --save=model.fit && bnrun predict model.fit --data=new.csv
  bnrun help simulate`
