package redistest

import (
	"fmt"
	"net"
	"strconv"
	"strings"
	"testing"
)

// Cluster is a Redis Cluster of three primaries.
type Cluster struct {
	Nodes []*Server
}

// StartCluster returns a cluster that is ready for writes, which takes two or three seconds.
func StartCluster(t testing.TB) *Cluster {
	t.Helper()
	const nodes, slots = 3, 16384
	c := &Cluster{}
	for i := range nodes {
		node := startNode(t)
		node.Do("CLUSTER", "ADDSLOTSRANGE", strconv.Itoa(i*slots/nodes), strconv.Itoa((i+1)*slots/nodes-1))
		node.Do("CLUSTER", "SET-CONFIG-EPOCH", strconv.Itoa(i+1))
		c.join(node)
	}
	for _, node := range c.Nodes {
		Eventually(t, "the cluster to form", func() bool { return strings.Contains(node.Text("CLUSTER", "INFO"), "cluster_state:ok") })
	}
	return c
}

func startNode(t testing.TB) *Server {
	t.Helper()
	return Start(t, Options{Config: []string{"cluster-enabled yes", "cluster-replica-validity-factor 0"}})
}

func (c *Cluster) join(node *Server) {
	setting := node.Do("CONFIG", "GET", "cluster-port")
	ports, _ := setting.AsStrMap()
	host, port, _ := net.SplitHostPort(node.Addr)
	for _, other := range c.Nodes {
		other.Do("CLUSTER", "MEET", host, port, ports["cluster-port"])
	}
	c.Nodes = append(c.Nodes, node)
}

// AddReplica adds a node that has all of a primary's keys, and takes over a few seconds after that
// primary is stopped.
func (c *Cluster) AddReplica(primary *Server) *Server {
	t := primary.t
	t.Helper()
	replica, id := startNode(t), primary.Text("CLUSTER", "MYID")
	c.join(replica)
	Eventually(t, "the new node to meet its primary", func() bool { return strings.Contains(replica.Text("CLUSTER", "NODES"), id) })
	replica.Do("CLUSTER", "REPLICATE", id)
	awaitLink(replica)
	for _, node := range c.Nodes {
		Eventually(t, "every node to know the replica", func() bool { return strings.Contains(node.Text("CLUSTER", "NODES"), "slave "+id) })
		node.Do("CONFIG", "SET", "cluster-node-timeout", "1500")
	}
	return replica
}

func awaitLink(replica *Server) {
	replica.t.Helper()
	Eventually(replica.t, "the replica to connect", func() bool {
		return strings.Contains(replica.Text("INFO", "replication"), "master_link_status:up")
	})
}

// URL names the first three nodes.
func (c *Cluster) URL() string {
	return fmt.Sprintf("%s?addr=%s&addr=%s", c.Nodes[0].URL(), c.Nodes[1].Addr, c.Nodes[2].Addr)
}

// Sentinel is a primary and its replica under one sentinel. Stop the primary to cause a failover.
type Sentinel struct {
	Primary, Replica, Monitor *Server
}

const (
	masterSet        = "main"
	dataPassword     = "data-secret"
	sentinelPassword = "sentinel-secret"
)

// StartSentinel returns once the sentinel knows a replica that it could promote. The sentinel and the
// data servers have different passwords.
func StartSentinel(t testing.TB) *Sentinel {
	t.Helper()
	s := &Sentinel{Primary: Start(t, Options{Password: dataPassword, Config: []string{"masterauth " + dataPassword}})}
	primary := strings.Replace(s.Primary.Addr, ":", " ", 1)
	s.Replica = Start(t, Options{Password: dataPassword, Config: []string{"masterauth " + dataPassword, "replicaof " + primary}})
	s.AwaitReplication()
	s.Monitor = Start(t, Options{sentinel: true, Password: sentinelPassword, Config: []string{
		"sentinel monitor " + masterSet + " " + primary + " 1",
		"sentinel auth-pass " + masterSet + " " + dataPassword,
		"sentinel down-after-milliseconds " + masterSet + " 1500",
		"sentinel failover-timeout " + masterSet + " 3000",
	}})
	Eventually(t, "the sentinel to find the replica", func() bool {
		reply := s.Monitor.Do("SENTINEL", "REPLICAS", masterSet)
		replicas, _ := reply.ToArray()
		if len(replicas) == 0 {
			return false
		}
		state, _ := replicas[0].AsStrMap()
		return state["master-link-status"] == "ok"
	})
	return s
}

// AwaitReplication returns when the replica has everything that the primary has now.
func (s *Sentinel) AwaitReplication() {
	const key = "redistest:replicated"
	s.Primary.t.Helper()
	awaitLink(s.Replica)
	mark := s.Primary.Text("INCR", key)
	Eventually(s.Primary.t, "the replica to catch up", func() bool { return s.Replica.Text("GET", key) == mark })
}

// URL names the sentinel and holds both passwords.
func (s *Sentinel) URL() string {
	return fmt.Sprintf("redis://:%s@%s?master_set=%s&sentinel_password=%s", dataPassword, s.Monitor.Addr, masterSet, sentinelPassword)
}
