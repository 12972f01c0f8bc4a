package main

import (
	"context"
	"time"

	"sluice/mediation"
)

type runCommand struct {
	Path            string        `arg:"" help:"A configuration file, or a folder of them."`
	Listen          listenAddress `default:":8280" help:"HTTP address. The ports of a Membrane file are opened on its host."`
	ShutdownTimeout time.Duration `default:"30s" help:"How long requests in flight may take after SIGTERM or Ctrl-C."`
	Load            loadFlags     `embed:"" group:"Configuration:"`
	Traffic         trafficFlags  `embed:"" group:"Requests:"`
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
    SLUICE_LOG_FORMAT=json sluice run conf/`
}

func (c *runCommand) Run(ctx context.Context, con console) error {
	var options mediation.Options
	c.Load.apply(&options)
	c.Traffic.apply(&options)
	c.Log.apply(&options, con)
	closeStore, err := c.Store.open(&options)
	if err != nil {
		return err
	}
	defer closeStore()
	g, err := openGateway(c.Path, options, c.Listen, c.Admin, c.Log, con)
	if err != nil {
		return err
	}
	con.printf("Serving %s\n\n", c.Path)
	g.printServices(con)
	con.printf("%s\n", c.Store.describe())
	return g.serve(ctx, c.ShutdownTimeout)
}
