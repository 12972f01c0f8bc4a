package main

import (
	"github.com/alecthomas/kong"

	"sluice/cmd/sluice/internal/completion"
)

type completionCommand struct {
	Shell string `arg:"" enum:"bash,zsh,fish" help:"bash, zsh or fish."`
}

func (*completionCommand) Help() string {
	return `Examples:

    source <(sluice completion bash)      in ~/.bashrc
    source <(sluice completion zsh)       in ~/.zshrc, after compinit
    sluice completion fish > ~/.config/fish/completions/sluice.fish`
}

func (c *completionCommand) Run(parser *kong.Kong, con console) error {
	return completion.Write(con.out, c.Shell, parser.Model)
}
