package main

import (
	"archive/zip"
	"bytes"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"sluice/internal/testtool"
)

func packed(t *testing.T, system string) map[string][]byte {
	t.Helper()
	r := release{Version: "1.2.0-rc.1", Maintainer: "Test", Epoch: 1_900_000_000}
	artifacts, err := r.pack(system, "arm64", []byte("the binary"), source{
		manual:      tree{"docs/install.md": regular([]byte("manual"))},
		starter:     tree{"gateway.xml": regular([]byte("<api/>"))},
		completions: tree{"sluice.bash": regular(nil), "_sluice": regular(nil), "sluice.fish": regular(nil)},
	})
	if err != nil {
		t.Fatal(err)
	}
	return artifacts
}

// inspect runs a program on an artifact, whose path replaces FILE, and looks for texts in its output.
func inspect(t *testing.T, artifact []byte, commandLine string, wanted ...string) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "artifact")
	if err := os.WriteFile(path, artifact, 0o600); err != nil {
		t.Fatal(err)
	}
	words := strings.Fields(commandLine)
	words[slices.Index(words, "FILE")] = path
	output, err := exec.Command(testtool.Need(t, words[0]), words[1:]...).CombinedOutput()
	for _, want := range wanted {
		if err != nil || !strings.Contains(string(output), want) {
			t.Errorf("%s: error %v; want %q in\n%s", commandLine, err, want, output)
		}
	}
}

func TestDpkgReadsThePackage(t *testing.T) {
	deb := packed(t, "linux")["sluice_1.2.0-rc.1_arm64.deb"]
	inspect(t, deb, "dpkg-deb --field FILE", "Version: 1.2.0~rc.1\n", "Architecture: arm64\n")
	inspect(t, deb, "dpkg-deb --info FILE conffiles", "/etc/default/sluice\n/etc/sluice/gateway.xml\n")
	inspect(t, deb, "dpkg-deb --contents FILE", "-rwxr-xr-x root/root", "./usr/bin/sluice\n", "./usr/lib/systemd/system/sluice.service\n")
}

func TestTarReadsTheArchive(t *testing.T) {
	archive := packed(t, "darwin")["sluice_1.2.0-rc.1_darwin_arm64.tar.gz"]
	inspect(t, archive, "tar -xzOf FILE sluice_1.2.0-rc.1_darwin_arm64/sluice", "the binary")
}

func TestWindowsGetsAZipWithAnExe(t *testing.T) {
	data := packed(t, "windows")["sluice_1.2.0-rc.1_windows_arm64.zip"]
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		t.Fatal(err)
	}
	if binary, err := fs.ReadFile(archive, "sluice_1.2.0-rc.1_windows_arm64/sluice.exe"); string(binary) != "the binary" {
		t.Errorf("sluice.exe = %q, %v", binary, err)
	}
}

func TestPackingIsReproducible(t *testing.T) {
	for _, system := range []string{"linux", "windows"} {
		if !maps.EqualFunc(packed(t, system), packed(t, system), bytes.Equal) {
			t.Errorf("two runs for %s differ", system)
		}
	}
}

func TestVersionIsValidated(t *testing.T) {
	for version, valid := range map[string]bool{"v1.2.0": true, "1.2.0-rc.1": true, "1.2": false, "../1.2.0": false, "1.2.0 -X a=b": false} {
		if err := (&release{Version: version}).Validate(); (err == nil) != valid {
			t.Errorf("version %q: %v", version, err)
		}
	}
}
