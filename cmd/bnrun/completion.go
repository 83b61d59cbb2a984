package main

import (
	_ "embed"
	"errors"
	"io"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/varmcmc/bn/inference"
)

func completionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "completion bash|zsh|fish|powershell",
		Short: "Write the script that completes commands, flags and files in a shell",
		Example: `  source <(bnrun completion bash)
  bnrun completion zsh > "${fpath[1]}/_bnrun"
  bnrun completion fish > ~/.config/fish/completions/bnrun.fish
  bnrun completion powershell | Out-String | Invoke-Expression`,
		ValidArgs: []string{"bash", "zsh", "fish", "powershell"}, DisableFlagsInUseLine: true,
		RunE: func(c *cobra.Command, shells []string) error {
			root, out := c.Root(), c.OutOrStdout()
			switch strings.Join(shells, " ") {
			case "bash":
				return writeBashCompletion(root, out)
			case "zsh":
				return root.GenZshCompletion(out)
			case "fish":
				return root.GenFishCompletion(out, true)
			case "powershell":
				return root.GenPowerShellCompletionWithDesc(out)
			}
			return errors.New("name one shell: bash, zsh, fish or powershell")
		},
	}
}

//go:embed completion.bash
var bashStandIns string

func writeBashCompletion(root *cobra.Command, out io.Writer) error {
	var script strings.Builder
	if err := root.GenBashCompletionV2(&script, true); err != nil {
		return err
	}
	_, err := io.WriteString(out, strings.ReplaceAll(script.String(), "_filedir", "__bnrun_files")+bashStandIns)
	return err
}

func (c command) completeFiles(built *cobra.Command, files []string, begun string) ([]string, cobra.ShellCompDirective) {
	if len(files) >= c.most {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	if !built.HasParent() {
		// The shell would take the names of commands for extensions, so it gets either those or any file.
		for _, name := range commandNames(built) {
			if strings.HasPrefix(name, begun) {
				return nil, cobra.ShellCompDirectiveDefault
			}
		}
	}
	return c.extensions, cobra.ShellCompDirectiveFilterFileExt
}

// completeFlags covers the flags that take no file. A flag is one object, whichever commands take it.
func completeFlags(root *cobra.Command, definitions map[string]*pflag.Flag) {
	for name, flag := range definitions {
		complete := cobra.NoFileCompletions
		switch {
		case flag.Annotations != nil:
			continue
		case name == "format":
			complete = cobra.FixedCompletions(formats(), cobra.ShellCompDirectiveNoFileComp)
		case name == "infer":
			complete = completeMethods
		}
		for _, c := range append([]*cobra.Command{root}, root.Commands()...) {
			if c.Flags().Lookup(name) != nil {
				_ = c.RegisterFlagCompletionFunc(name, complete) // it fails only for a flag that is unknown or has one
				break
			}
		}
	}
}

func completeMethods(_ *cobra.Command, _ []string, begun string) (methods []string, _ cobra.ShellCompDirective) {
	for _, topic := range inference.Topics() {
		if strings.HasPrefix(topic.Name, begun) {
			sentence, _, _ := strings.Cut(topic.Help, ". ")
			methods = append(methods, cobra.CompletionWithDesc(topic.Name, sentence))
		}
	}
	return methods, cobra.ShellCompDirectiveNoFileComp
}
