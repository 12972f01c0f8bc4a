package main

import (
	"context"
	"errors"
	"time"

	"sluice/mediation"
)

type runCommand struct {
	Path            string        `arg:"" help:"A configuration file, or a folder of them."`
	Listen          listenAddress `default:":8280" help:"HTTP address. The ports of a Membrane file are opened on its host."`
	ShutdownTimeout time.Duration `default:"30s" help:"How long requests in flight may take after SIGTERM or Ctrl-C."`
	Watch           bool          `default:"true" negatable:"" group:"Configuration:" help:"Reload when a file changes. SIGHUP reloads in any case."`
	Load            loadFlags     `embed:"" group:"Configuration:"`
	Traffic         trafficFlags  `embed:"" group:"Requests:"`
	TLS             tlsFlags      `embed:"" group:"TLS:"`
	Store           storeFlags    `embed:"" group:"Shared limits:"`
	Admin           adminFlags    `embed:"" group:"Admin port:"`
	Log             logFlags      `embed:"" group:"Logging:"`
}

func (*runCommand) Help() string {
	return `Examples:

    sluice run synapse.xml
    sluice run conf/ --listen 127.0.0.1:8080 --access-log
    sluice run conf/ --trusted-proxies 10.0.0.0/8,192.168.1.5
    sluice run conf/ --redis redis://redis.internal:6379
    sluice run conf/ --tls-listen :8243 --tls-cert cert.pem --tls-key key.pem
    SLUICE_LOG_FORMAT=json sluice run conf/`
}

func (c *runCommand) Run(ctx context.Context, con console) error {
	hangups := catchHangups()
	var options mediation.Options
	c.Load.apply(&options)
	c.Traffic.apply(&options)
	c.Log.apply(&options, con)
	certificates, err := c.TLS.open(&options)
	if err != nil {
		return err
	}
	closeStore, err := c.Store.open(&options)
	if err != nil {
		return err
	}
	defer closeStore()
	g, err := openGateway(c.Path, options, c.Listen, c.Admin, c.Log, con)
	if err != nil {
		return err
	}
	sources, err := certificates.attach(g)
	if err != nil {
		return errors.Join(err, g.close(ctx))
	}
	con.printf("Serving %s\n\n", c.Path)
	g.printServices(con)
	con.printf("%s\n", c.Store.describe())
	go keepCurrent(ctx, append(sources, g.engine), hangups, c.Watch)
	return g.serve(ctx, c.ShutdownTimeout)
}
