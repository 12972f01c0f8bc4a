package main

import (
	"errors"
	"net"
	"slices"
	"strconv"
)

// ports lists those that the configuration's services are on.
func (g *gateway) ports() []int {
	var ports []int
	for _, service := range g.engine.Services() {
		if !slices.Contains(ports, service.Port) {
			ports = append(ports, service.Port)
		}
	}
	if ports == nil {
		return []int{mainPort}
	}
	return ports
}

func (g *gateway) openPort(port int) error {
	at, advice := g.address, "choose another address with --listen"
	if port != mainPort {
		at.port, advice = strconv.Itoa(port), "the configuration names this port, and --listen the host"
	}
	listener, err := listen(at, advice)
	if err == nil {
		g.listeners[port] = listener
	}
	return err
}

// accept serves a listener until it is closed, and reports any other end of it.
func (g *gateway) accept(listener net.Listener, port int, failures chan<- error) {
	if err := g.engine.ServePort(listener, port); err != nil && !errors.Is(err, net.ErrClosed) {
		select {
		case failures <- err:
		default: // one is enough to stop the gateway
		}
	}
}

// updatePorts follows a reload. Requests in flight on a port that goes are finished. The main port, once
// open, stays so, since load balancers know it.
func (g *gateway) updatePorts(failures chan<- error) {
	wanted := g.ports()
	for port, listener := range g.listeners {
		if port != mainPort && !slices.Contains(wanted, port) {
			_ = listener.Close()
			delete(g.listeners, port)
			g.logger.Info("port closed", "address", listener.Addr().String())
		}
	}
	for _, port := range wanted {
		if g.listeners[port] != nil {
			continue
		}
		if err := g.openPort(port); err != nil {
			g.logger.Error("a new port is not served; the next reload tries again", "error", err)
			continue
		}
		go g.accept(g.listeners[port], port, failures)
		g.logger.Info("port opened", "address", g.listeners[port].Addr().String())
	}
}
