// Package completion writes shell completion scripts from the command line's own grammar, so that they
// cannot fall behind it.
package completion

import (
	"embed"
	"io"
	"strings"
	"text/template"

	"github.com/alecthomas/kong"
)

//go:embed *.tmpl
var scripts embed.FS

// item is a command or a flag.
type item struct {
	Name, Help string
	Flags      []item
	TakesValue bool
	Choices    string // the values, separated by spaces, if they are fixed
	TakesFile  bool
}

// Write writes the script for bash, zsh or fish.
func Write(w io.Writer, shell string, app *kong.Application) error {
	var commands []item
	for _, node := range app.Children {
		if !node.Hidden {
			commands = append(commands, describeCommand(node))
		}
	}
	script, err := template.ParseFS(scripts, shell+".tmpl")
	if err != nil {
		return err
	}
	return script.Execute(w, commands)
}

func describeCommand(node *kong.Node) item {
	command := item{Name: node.Name, Help: summary(node.Help), Flags: []item{{Name: "help", Help: "Show help and examples"}}}
	if len(node.Positional) > 0 {
		command.Choices = choices(node.Positional[0])
		command.TakesFile = command.Choices == ""
	}
	for _, flag := range node.Flags {
		if !flag.Hidden {
			command.Flags = append(command.Flags, item{
				Name: flag.Name, Help: summary(flag.Help), TakesValue: !flag.IsBool(), Choices: choices(flag.Value),
				TakesFile: flag.PlaceHolder == "FILE" || flag.PlaceHolder == "DIR",
			})
		}
	}
	return command
}

func choices(value *kong.Value) string {
	return strings.Join(strings.Fields(strings.ReplaceAll(value.Enum, ",", " ")), " ")
}

// summary returns the first clause of a help text, without the characters that a shell would act on.
func summary(help string) string {
	help, _, _ = strings.Cut(help, ". ")
	help, _, _ = strings.Cut(help, ": ")
	return strings.NewReplacer("'", "’", "[", "(", "]", ")", `\`, "", "`", "", "$", "").Replace(strings.TrimSuffix(help, "."))
}
