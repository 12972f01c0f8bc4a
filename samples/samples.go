// Package samples holds runnable configurations, each in a folder with its README and its case.
package samples

import (
	"embed"
	"io/fs"
)

//go:embed all:*/*
var files embed.FS

// FS returns the samples, with one folder for each.
func FS() fs.FS { return files }
