package main

import (
	"bytes"
	"embed"
	"fmt"
	"os"
	"path/filepath"
	"text/template"
)

//go:embed templates
var templates embed.FS

// settings fill in the templates.
type settings struct {
	Listen, Backend             string
	ContentType, Action         string
	Refuses, Routes, Transforms bool
	Quota                       int // for an hour
	ServiceNames                []string
}

func newSettings(t trial, listen, backend string) settings {
	s := settings{
		Listen: listen, Backend: backend, ContentType: contentType, Action: soapAction, Quota: 2_000_000_000,
		Refuses: t.work == refusing, Routes: t.work == routing, Transforms: t.work == transforming,
	}
	if s.Refuses {
		s.Quota = 1
	}
	for i := range max(t.services, 1) {
		s.ServiceNames = append(s.ServiceNames, fmt.Sprintf("Orders%04d", i))
	}
	return s
}

// url is that of the last service, which a router that searched in order would find last.
func (s settings) url() string {
	return fmt.Sprintf("http://%s/services/%s", s.Listen, s.ServiceNames[len(s.ServiceNames)-1])
}

// write puts a template, filled in, into dir under its own name.
func (s settings) write(dir, name string) error {
	parsed, err := template.ParseFS(templates, "templates/"+name)
	if err != nil {
		return err
	}
	var content bytes.Buffer
	if err := parsed.Execute(&content, s); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, name), content.Bytes(), 0o600)
}

// invocation returns the configuration file of a proxy, and the arguments that run it in the file's folder.
func (s settings) invocation(proxy program, dir string) (file string, args []string) {
	switch proxy {
	case nginx:
		return "nginx.conf", []string{"-p", dir, "-e", "stderr", "-c", "nginx.conf"}
	case haproxy:
		return "haproxy.cfg", []string{"-db", "-f", "haproxy.cfg"}
	}
	return "sluice.xml", []string{"run", "sluice.xml", "--listen", s.Listen, "--admin", "off"}
}
