package main

import (
	"crypto/md5"
	"embed"
	"errors"
	"fmt"
	"strings"
	"time"
)

//go:embed debian
var debianFiles embed.FS

// debianPackage writes the format of deb(5) itself, so that a release can be built on any system.
type debianPackage struct {
	version, arch, maintainer string
	modified                  time.Time
}

const controlFormat = `Package: sluice
Version: %s
Architecture: %s
Maintainer: %s
Installed-Size: %d
Recommends: ca-certificates
Section: net
Priority: optional
Description: throttling gateway for SOAP and REST services
 Sluice runs Apache Synapse and WSO2 XML configurations in front of SOAP and
 REST services, and throttles them exactly.
`

func (d debianPackage) pack(binary []byte, source source) ([]byte, error) {
	own, err := readTree(debianFiles, "debian")
	if err != nil {
		return nil, err
	}
	data := tree{
		"usr/bin/sluice":                                  executable(binary),
		"usr/lib/systemd/system/sluice.service":           own["debian/sluice.service"],
		"etc/default/sluice":                              own["debian/sluice.default"],
		"usr/share/bash-completion/completions/sluice":    source.completions["sluice.bash"],
		"usr/share/zsh/vendor-completions/_sluice":        source.completions["_sluice"],
		"usr/share/fish/vendor_completions.d/sluice.fish": source.completions["sluice.fish"],
	}
	data.add("etc/sluice", source.starter)
	data.add("usr/share/doc/sluice", source.manual)

	control := d.describe(data)
	for _, script := range []string{"postinst", "prerm", "postrm"} {
		control[script] = executable(own["debian/"+script].content)
	}
	controlArchive, controlErr := control.tarGzip("./", d.modified)
	dataArchive, dataErr := data.tarGzip("./", d.modified)

	archive := []byte("!<arch>\n")
	archive = d.appendMember(archive, "debian-binary", []byte("2.0\n"))
	archive = d.appendMember(archive, "control.tar.gz", controlArchive)
	return d.appendMember(archive, "data.tar.gz", dataArchive), errors.Join(controlErr, dataErr)
}

// describe returns the control files. What lies under /etc is a conffile, so an upgrade keeps edits.
func (d debianPackage) describe(data tree) tree {
	var conffiles, checksums []byte
	kibibytes := 0
	for _, name := range data.names() {
		kibibytes += (len(data[name].content) + 1023) / 1024
		if strings.HasPrefix(name, "etc/") {
			conffiles = fmt.Appendf(conffiles, "/%s\n", name)
		} else {
			checksums = fmt.Appendf(checksums, "%x  %s\n", md5.Sum(data[name].content), name)
		}
	}
	return tree{
		"control":   regular(fmt.Appendf(nil, controlFormat, d.version, d.arch, d.maintainer, kibibytes)),
		"conffiles": regular(conffiles),
		"md5sums":   regular(checksums),
	}
}

// appendMember adds a file to an ar archive, whose members start at even offsets.
func (d debianPackage) appendMember(archive []byte, name string, content []byte) []byte {
	archive = fmt.Appendf(archive, "%-16s%-12d%-6d%-6d%-8s%-10d`\n", name, d.modified.Unix(), 0, 0, "100644", len(content))
	archive = append(archive, content...)
	if len(content)%2 == 1 {
		archive = append(archive, '\n')
	}
	return archive
}
