package main

import (
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"strconv"

	"sluice/internal/flagvalue"
	"sluice/mediation"
)

// loadFlags decide how a configuration is read, so every command that loads one has them.
type loadFlags struct {
	Registry string `placeholder:"DIR" help:"Folder of the registry, where conf:/x is config/x and gov:/x is governance/x. Default: registry/ in or beside the path."`
	BaseURI  string `name:"base-uri" placeholder:"URL" help:"Target of OpenIG routes that have no baseURI."`
}

func (f loadFlags) apply(options *mediation.Options) {
	options.Registry, options.BaseURI = f.Registry, f.BaseURI
}

// trafficFlags decide how requests are treated.
type trafficFlags struct {
	TrustedProxies []prefix `placeholder:"CIDR" help:"Proxies whose X-Forwarded-* headers are believed."`
	AllowTo        []string `placeholder:"HOST" help:"Hosts that a client's own To address may name."`
	SharedCounters bool     `help:"Count per rule, not per caller, as WSO2 does."`
	MaxBody        size     `default:"32MiB" help:"Largest body that is parsed."`
	MaxBuffered    size     `default:"256MiB" help:"Most bytes of large bodies that are parsed at one time, and at least --max-body."`
	MaxConnections uint32   `placeholder:"N" help:"Most client connections at once; further ones wait. Default: just under half the limit of open files."`
}

func (f trafficFlags) apply(options *mediation.Options) {
	for _, proxy := range f.TrustedProxies {
		options.TrustedProxies = append(options.TrustedProxies, proxy.Prefix)
	}
	options.AllowTo, options.SharedCounters, options.MaxBody = f.AllowTo, f.SharedCounters, int64(f.MaxBody)
	options.MaxBuffered, options.MaxConnections = int64(f.MaxBuffered), int(f.MaxConnections)
}

// logFlags decide what is logged, and how.
type logFlags struct {
	LogFormat string `enum:"text,json" default:"text" help:"Format of the log on standard error: text or json."`
	LogLevel  string `enum:"debug,info,warn,error" default:"info" help:"Least level that is logged: debug, info, warn or error."`
	AccessLog bool   `help:"Log each request, with its id."`
	Trace     bool   `help:"Log each mediator that a request passes, with its file and line."`
}

func (f logFlags) apply(options *mediation.Options, con console) {
	levels := map[string]slog.Level{"debug": slog.LevelDebug, "info": slog.LevelInfo, "warn": slog.LevelWarn, "error": slog.LevelError}
	settings := &slog.HandlerOptions{Level: levels[f.LogLevel]}
	options.Logger = slog.New(slog.NewTextHandler(con.err, settings))
	if f.LogFormat == "json" {
		options.Logger = slog.New(slog.NewJSONHandler(con.err, settings))
	}
	options.AccessLog, options.Trace = f.AccessLog, f.Trace
}

type prefix struct{ netip.Prefix }

func (p *prefix) UnmarshalText(text []byte) (err error) {
	p.Prefix, err = flagvalue.ParsePrefix(string(text))
	return err
}

type size int64

func (s *size) UnmarshalText(text []byte) error {
	bytes, err := flagvalue.ParseSize(string(text))
	*s = size(bytes)
	return err
}

// listenAddress is a host and port. A bare port means every interface.
type listenAddress struct{ host, port string }

func (a *listenAddress) UnmarshalText(text []byte) error {
	host, port, err := net.SplitHostPort(string(text))
	if err != nil {
		host, port = "", string(text)
	}
	if _, err := strconv.ParseUint(port, 10, 16); err != nil {
		return fmt.Errorf("expected an address such as :8280 or 127.0.0.1:8280, found %q", text)
	}
	a.host, a.port = host, port
	return nil
}

func (a listenAddress) String() string { return net.JoinHostPort(a.host, a.port) }
