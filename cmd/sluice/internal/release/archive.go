package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"io/fs"
	"maps"
	"path"
	"slices"
	"time"
)

type file struct {
	content []byte
	mode    fs.FileMode
}

func regular(content []byte) file    { return file{content, 0o644} }
func executable(content []byte) file { return file{content, 0o755} }

// tree is a set of files by slash-separated path.
type tree map[string]file

func (t tree) add(folder string, files tree) {
	for name, f := range files {
		t[path.Join(folder, name)] = f
	}
}

func (t tree) names() []string { return slices.Sorted(maps.Keys(t)) }

// tarGzip packs the files, owned by root, each after its folders, with prefix before every name.
func (t tree) tarGzip(prefix string, modified time.Time) ([]byte, error) {
	all := maps.Clone(t)
	for name := range t {
		for folder := path.Dir(name); folder != "."; folder = path.Dir(folder) {
			all[folder+"/"] = file{mode: fs.ModeDir | 0o755}
		}
	}
	var packed bytes.Buffer
	zipper := gzip.NewWriter(&packed)
	archive := tar.NewWriter(zipper)
	for _, name := range all.names() {
		f := all[name]
		header := &tar.Header{
			Name: prefix + name, Size: int64(len(f.content)), Mode: int64(f.mode.Perm()), ModTime: modified,
			Typeflag: tar.TypeReg, Uname: "root", Gname: "root", Format: tar.FormatGNU,
		}
		if f.mode.IsDir() {
			header.Typeflag = tar.TypeDir
		}
		if err := archive.WriteHeader(header); err != nil {
			return nil, err
		}
		if _, err := archive.Write(f.content); err != nil {
			return nil, err
		}
	}
	err := errors.Join(archive.Close(), zipper.Close())
	return packed.Bytes(), err
}

func (t tree) zip(modified time.Time) ([]byte, error) {
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	for _, name := range t.names() {
		header := &zip.FileHeader{Name: name, Method: zip.Deflate, Modified: modified}
		header.SetMode(t[name].mode)
		entry, err := archive.CreateHeader(header)
		if err == nil {
			_, err = entry.Write(t[name].content)
		}
		if err != nil {
			return nil, err
		}
	}
	err := archive.Close()
	return packed.Bytes(), err
}
