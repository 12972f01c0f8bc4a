package main

import (
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
)

const mainPackage = "sluice/cmd/sluice"

// source is what every target ships beside its binary.
type source struct {
	manual      tree // the README, docs and samples, and the licences of the linked libraries
	completions tree
	starter     tree
}

// goTool runs the go command for a static build on the given system.
func goTool(system, arch string, args ...string) (string, error) {
	command := exec.Command("go", args...)
	command.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+arch)
	command.Stderr = os.Stderr
	output, err := command.Output()
	if err != nil {
		return "", fmt.Errorf("go %s: %w", strings.Join(args, " "), err)
	}
	return string(output), nil
}

func hostGo(args ...string) (string, error) { return goTool(runtime.GOOS, runtime.GOARCH, args...) }

func build(system, arch, version string) ([]byte, error) {
	folder, err := os.MkdirTemp("", "sluice-release-")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(folder) }()
	binary := filepath.Join(folder, "sluice")
	if _, err := goTool(system, arch, "build", "-trimpath", "-ldflags", "-s -w -X main.releaseVersion="+version, "-o", binary, mainPackage); err != nil {
		return nil, err
	}
	return os.ReadFile(binary)
}

func gatherSource() (source, error) {
	s := source{completions: tree{}}
	root, err := hostGo("list", "-m", "-f", "{{.Dir}}", "sluice")
	if err != nil {
		return s, fmt.Errorf("run this inside Sluice's checkout: %w", err)
	}
	root = strings.TrimSpace(root)
	if s.manual, err = readTree(os.DirFS(root), "README.md", "LICENSE*", "docs", "samples"); err != nil {
		return s, err
	}
	if s.starter, err = readTree(os.DirFS(filepath.Join(root, "samples", "starter")), "gateway.*"); err != nil {
		return s, err
	}
	for shell, name := range map[string]string{"bash": "sluice.bash", "zsh": "_sluice", "fish": "sluice.fish"} {
		script, err := hostGo("run", "-trimpath", mainPackage, "completion", shell)
		if err != nil {
			return s, err
		}
		s.completions[name] = regular([]byte(script))
	}
	return s, addLicences(s.manual)
}

// addLicences adds the notices that the linked libraries ask to have shipped with a binary.
func addLicences(manual tree) error {
	listing, err := hostGo("list", "-deps", "-f",
		"{{if .Standard}}go {{.Root}}{{else if not .Module.Main}}{{.Module.Path}} {{.Module.Dir}}{{end}}", mainPackage)
	if err != nil {
		return err
	}
	for _, line := range slices.Compact(slices.Sorted(strings.Lines(listing))) {
		module, folder, _ := strings.Cut(strings.TrimSpace(line), " ")
		licences, err := readTree(os.DirFS(folder), "LICEN[CS]E*", "NOTICE*", "COPYING*")
		if err != nil {
			return err
		}
		manual.add("licences/"+module, licences)
	}
	return nil
}

// readTree reads the files and folders that match the patterns, apart from Go source.
func readTree(folder fs.FS, patterns ...string) (tree, error) {
	files := tree{}
	for _, pattern := range patterns {
		matches, err := fs.Glob(folder, pattern)
		if err != nil {
			return nil, err
		}
		for _, match := range matches {
			err := fs.WalkDir(folder, match, func(name string, entry fs.DirEntry, err error) error {
				if err != nil || entry.IsDir() || strings.HasSuffix(name, ".go") {
					return err
				}
				content, err := fs.ReadFile(folder, name)
				files[name] = regular(content)
				return err
			})
			if err != nil {
				return nil, err
			}
		}
	}
	return files, nil
}
