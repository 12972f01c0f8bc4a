// Release builds Sluice's static archives, Debian packages and their checksums. From the checkout:
//
//	go run ./cmd/sluice/internal/release --version 1.2.0
//
// It needs only Go. With the same Go version and SOURCE_DATE_EPOCH, it writes the same bytes.
package main

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/alecthomas/kong"
)

type release struct {
	Version    string   `default:"0.0.0-dev" help:"Version, such as 1.2.0 or 1.2.0-rc.1."`
	Targets    []string `default:"${targets}" enum:"${targets}" help:"Systems to build for."`
	Out        string   `default:"dist" help:"Folder to write to."`
	Maintainer string   `default:"Sluice maintainers" help:"Maintainer field of the Debian package, as in: Name <address>."`
	Epoch      int64    `env:"SOURCE_DATE_EPOCH" help:"Time of the packed files, in Unix seconds. Default: now."`
}

func main() {
	command := kong.Parse(&release{}, kong.Name("release"),
		kong.Vars{"targets": "linux/amd64,linux/arm64,darwin/amd64,darwin/arm64,windows/amd64,windows/arm64"})
	command.FatalIfErrorf(command.Run())
}

var semanticVersion = regexp.MustCompile(`^\d+\.\d+\.\d+(-[0-9A-Za-z.]+)?$`)

func (r *release) Validate() error {
	if r.Version = strings.TrimPrefix(r.Version, "v"); !semanticVersion.MatchString(r.Version) {
		return fmt.Errorf("--version must look like 1.2.0 or 1.2.0-rc.1, not %q", r.Version)
	}
	if strings.ContainsAny(r.Maintainer, "\r\n") {
		return errors.New("--maintainer must be one line")
	}
	return nil
}

func (r *release) Run() error {
	if r.Epoch == 0 {
		r.Epoch = time.Now().Unix()
	}
	source, err := gatherSource()
	if err != nil {
		return err
	}
	if err := os.MkdirAll(r.Out, 0o777); err != nil {
		return err
	}
	var checksums []byte
	for _, target := range r.Targets {
		system, arch, _ := strings.Cut(target, "/")
		binary, err := build(system, arch, r.Version)
		if err != nil {
			return err
		}
		artifacts, err := r.pack(system, arch, binary, source)
		if err != nil {
			return err
		}
		for _, name := range slices.Sorted(maps.Keys(artifacts)) {
			if err := r.save(name, artifacts[name]); err != nil {
				return err
			}
			checksums = fmt.Appendf(checksums, "%x  %s\n", sha256.Sum256(artifacts[name]), name)
		}
	}
	return r.save("SHA256SUMS", checksums)
}

// pack returns the artifacts of one target by file name.
func (r *release) pack(system, arch string, binary []byte, source source) (map[string][]byte, error) {
	name, modified := fmt.Sprintf("sluice_%s_%s_%s", r.Version, system, arch), time.Unix(r.Epoch, 0).UTC()
	contents := tree{}
	contents.add(name, source.manual)
	contents.add(name+"/completions", source.completions)
	if system == "windows" {
		contents[name+"/sluice.exe"] = executable(binary)
		archive, err := contents.zip(modified)
		return map[string][]byte{name + ".zip": archive}, err
	}
	contents[name+"/sluice"] = executable(binary)
	archive, err := contents.tarGzip("", modified)
	artifacts := map[string][]byte{name + ".tar.gz": archive}
	if system == "linux" && err == nil {
		// Debian sorts a pre-release before its release only if a tilde separates it.
		deb := debianPackage{strings.Replace(r.Version, "-", "~", 1), arch, r.Maintainer, modified}
		artifacts[fmt.Sprintf("sluice_%s_%s.deb", r.Version, arch)], err = deb.pack(binary, source)
	}
	return artifacts, err
}

func (r *release) save(name string, content []byte) error {
	path := filepath.Join(r.Out, name)
	fmt.Println(path)
	return os.WriteFile(path, content, 0o666)
}
