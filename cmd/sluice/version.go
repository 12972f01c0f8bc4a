package main

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"
)

// releaseVersion is set by the linker in a release build.
var releaseVersion string

type versionCommand struct{}

func (versionCommand) Run(con console) error {
	con.printf("%s\n", versionLine())
	return nil
}

func versionLine() string {
	var stamped string
	if info, ok := debug.ReadBuildInfo(); ok {
		stamped = info.Main.Version
	}
	return fmt.Sprintf("sluice %s %s %s/%s", cmp.Or(releaseVersion, stamped, "(devel)"), runtime.Version(), runtime.GOOS, runtime.GOARCH)
}
