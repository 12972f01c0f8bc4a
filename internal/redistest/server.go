// Package redistest runs real Redis servers on loopback for tests: alone, as a cluster, or under
// Sentinel. A test that asks for one is skipped where redis-server is not installed, and every
// process ends with the test that started it.
package redistest

import (
	"context"
	"crypto/tls"
	"fmt"
	"math/rand/v2"
	"net"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/redis/rueidis"

	"sluice/internal/testtool"
)

// patience is generous, because tests share their machine. Only a failing test waits that long.
const patience = time.Minute

// Options configures a Server.
type Options struct {
	// Password, if set, is required of clients.
	Password string
	// TLS makes the server speak only TLS, under a private CA, and require a client certificate.
	TLS bool
	// Config holds further lines of redis.conf.
	Config []string

	sentinel bool
}

// Server is one redis-server process. Its methods fail the test if they cannot do their job, so call
// them from the test's goroutine.
type Server struct {
	// Addr is the host and port, which stay the same through restarts.
	Addr string

	t       testing.TB
	options Options
	dir     string
	tls     *tls.Config
	process *os.Process // nil while stopped
	exited  chan struct{}
	client  rueidis.Client
}

// Start runs a server that keeps nothing on disk, and returns when it is ready.
func Start(t testing.TB, options Options) *Server {
	t.Helper()
	s := &Server{t: t, options: options, dir: t.TempDir()}
	t.Cleanup(s.Stop)
	if options.TLS {
		s.tls = writeCertificates(t, s.dir)
	}
	var err error
	for range 5 { // another process may take a port between our look and the server's bind
		s.configure()
		if err = s.launch(); err == nil {
			return s
		}
	}
	t.Fatal(err)
	return nil
}

// freePort picks from below the range that the system hands out, so that the port stays free while
// its server is stopped.
func freePort(t testing.TB) string {
	t.Helper()
	for range 100 {
		port := strconv.Itoa(20000 + rand.IntN(12000))
		if listener, err := net.Listen("tcp", "127.0.0.1:"+port); err == nil {
			_ = listener.Close()
			return port
		}
	}
	t.Fatal("found no free port")
	return ""
}

func (s *Server) path(name string) string { return filepath.Join(s.dir, name) }

func (s *Server) configure() {
	port := freePort(s.t)
	s.Addr = "127.0.0.1:" + port
	lines := []string{"bind 127.0.0.1", "logfile redis.log"}
	if !s.options.sentinel {
		lines = append(lines, `save ""`, "repl-diskless-sync-delay 0", "repl-diskless-load swapdb", "cluster-port "+freePort(s.t))
	}
	if s.options.TLS {
		lines = append(lines, "port 0", "tls-port "+port, "tls-cert-file cert.pem", "tls-key-file key.pem", "tls-ca-cert-file ca.pem")
	} else {
		lines = append(lines, "port "+port)
	}
	if s.options.Password != "" {
		lines = append(lines, fmt.Sprintf("requirepass %q", s.options.Password))
	}
	writeFile(s.t, s.path("redis.conf"), []byte(strings.Join(append(lines, s.options.Config...), "\n")+"\n"))
}

func writeFile(t testing.TB, path string, data []byte) {
	t.Helper()
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
}

func (s *Server) launch() error {
	s.t.Helper()
	command := exec.Command(testtool.Need(s.t, "redis-server"), s.path("redis.conf"))
	ready := "Ready to accept connections"
	if s.options.sentinel {
		command.Args, ready = append(command.Args, "--sentinel"), "+monitor"
	}
	var output strings.Builder
	command.Dir, command.Stdout, command.Stderr, command.SysProcAttr = s.dir, &output, &output, processAttributes()
	writeFile(s.t, s.path("redis.log"), nil)
	if err := command.Start(); err != nil {
		return err
	}
	exited := make(chan struct{})
	s.process, s.exited = command.Process, exited
	go func() {
		_ = command.Wait()
		close(exited)
	}()
	var err error
	Eventually(s.t, "redis-server to start", func() bool {
		log, _ := os.ReadFile(s.path("redis.log"))
		select {
		case <-exited:
			s.process, err = nil, fmt.Errorf("redis-server exited:\n%s%s", output.String(), log)
			return true
		default:
			return strings.Contains(string(log), ready)
		}
	})
	return err
}

// Eventually waits until done returns true, and fails the test if that takes over a minute.
func Eventually(t testing.TB, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// URL returns the server's address in the form that redisstore.New and --redis take.
func (s *Server) URL() string {
	u := url.URL{Scheme: "redis", Host: s.Addr}
	if s.options.Password != "" {
		u.User = url.UserPassword("", s.options.Password)
	}
	if s.options.TLS {
		u.Scheme = "rediss"
		u.RawQuery = url.Values{"tls_ca": {s.path("ca.pem")}, "tls_cert": {s.path("cert.pem")}, "tls_key": {s.path("key.pem")}}.Encode()
	}
	return u.String()
}

// Stop kills the server, as a crash would. It does nothing if the server is stopped.
func (s *Server) Stop() {
	if s.process != nil {
		_ = s.process.Kill()
		<-s.exited
		s.process = nil
	}
	if s.client != nil {
		s.client.Close()
		s.client = nil
	}
}

// Restart stops the server if it is running, and starts it again on the same port, empty.
func (s *Server) Restart() {
	s.t.Helper()
	s.Stop()
	if err := s.launch(); err != nil {
		s.t.Fatal(err)
	}
}

// Do sends one command and returns its reply.
func (s *Server) Do(words ...string) rueidis.RedisMessage {
	s.t.Helper()
	if s.client == nil {
		client, err := rueidis.NewClient(rueidis.ClientOption{
			InitAddress: []string{s.Addr}, Password: s.options.Password, TLSConfig: s.tls,
			ForceSingleClient: true, DisableCache: true, PipelineMultiplex: -1, AlwaysRESP2: true,
		})
		if err != nil {
			s.t.Fatalf("connecting to %s: %v", s.Addr, err)
		}
		s.client = client
	}
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	reply, err := s.client.Do(ctx, s.client.B().Arbitrary(words...).Build()).ToMessage()
	if err != nil && !rueidis.IsRedisNil(err) {
		s.t.Fatalf("%v: %v", words, err)
	}
	return reply
}

// Text sends a command whose reply is a string or a number, and returns it; a nil reply is "".
func (s *Server) Text(words ...string) string {
	s.t.Helper()
	reply := s.Do(words...)
	if number, err := reply.ToInt64(); err == nil {
		return strconv.FormatInt(number, 10)
	}
	text, _ := reply.ToString()
	return text
}

// Keys returns the names of all keys.
func (s *Server) Keys() []string {
	s.t.Helper()
	reply := s.Do("KEYS", "*")
	keys, _ := reply.AsStrSlice()
	return keys
}

// ScriptCalls counts the scripts that the server has been asked to run.
func (s *Server) ScriptCalls() int {
	s.t.Helper()
	total := 0
	for _, match := range regexp.MustCompile(`cmdstat_eval(?:sha)?:calls=(\d+)`).FindAllStringSubmatch(s.Text("INFO", "commandstats"), -1) {
		calls, _ := strconv.Atoi(match[1])
		total += calls
	}
	return total
}
