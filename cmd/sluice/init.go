package main

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"sluice/samples"
)

type initCommand struct {
	Folder string `arg:"" default:"." help:"Where to write. It is created if need be."`
	Sample string `default:"starter" enum:"${samples}" env:"-" help:"The sample to copy: ${enum}."`
}

func (*initCommand) Help() string {
	return `If any of the files exists, nothing is written.

Examples:

    sluice init my-gateway
    sluice init my-gateway --sample soap-proxy`
}

func (c *initCommand) Run(con console) error {
	sample, err := fs.Sub(samples.FS(), c.Sample)
	if err != nil {
		return err
	}
	var files, taken []string
	err = fs.WalkDir(sample, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		file := filepath.Join(c.Folder, filepath.FromSlash(name))
		files = append(files, file)
		if _, err := os.Lstat(file); err == nil {
			taken = append(taken, file)
		}
		return nil
	})
	if err != nil {
		return err
	}
	if taken != nil {
		return fmt.Errorf("nothing was written, because that would overwrite %s; name a new folder, as in: sluice init my-gateway", strings.Join(taken, ", "))
	}
	if err := os.CopyFS(c.Folder, sample); err != nil {
		return err
	}
	folder := c.Folder
	if strings.ContainsAny(folder, " \t&;()'") {
		folder = `"` + folder + `"`
	}
	con.printf("Wrote\n  %s\n\nNext\n  sluice test %[2]s\n  sluice run %[2]s\n", strings.Join(files, "\n  "), folder)
	return nil
}

// sampleNames lists the embedded samples for a flag's enum.
func sampleNames() string {
	entries, _ := fs.ReadDir(samples.FS(), ".") // an embedded root can always be read
	var names []string
	for _, entry := range entries {
		if entry.IsDir() {
			names = append(names, entry.Name())
		}
	}
	return strings.Join(names, ", ")
}
