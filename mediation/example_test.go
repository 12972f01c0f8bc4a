package mediation_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"

	"sluice/mediation"
	"sluice/sequences"
)

// newGreeter runs at each load, with the properties of <class name="com.example.Greeter"> that have a value.
func newGreeter(properties map[string]string) (sequences.Mediator, error) {
	greeting := properties["greeting"]
	if greeting == "" || len(properties) > 1 {
		return nil, errors.New("it takes one property with a value: greeting")
	}
	return sequences.MediatorFunc(func(m *sequences.Message) (bool, error) {
		m.SetBody("text/plain", []byte(greeting+", "+m.Argument("name")))
		return true, nil
	}), nil
}

// The configuration allows two requests an hour, and has a Go mediator answer them.
func Example() {
	engine, err := mediation.Load("testdata/greeting.xml", mediation.Options{
		Mediators: map[string]sequences.Factory{"com.example.Greeter": newGreeter},
	})
	if err != nil {
		log.Fatal(err)
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	ctx, stopWatching := context.WithCancel(context.Background())
	go engine.Watch(ctx)
	go func() {
		if err := engine.Serve(listener); err != nil {
			log.Fatal(err)
		}
	}()

	for _, name := range []string{"Ada", "Grace", "Edsger"} {
		response, err := http.Get("http://" + listener.Addr().String() + "/hello/" + name)
		if err != nil {
			log.Fatal(err)
		}
		if body, _ := io.ReadAll(response.Body); response.StatusCode == http.StatusOK {
			fmt.Println(string(body))
		} else {
			fmt.Println(response.Status)
		}
		_ = response.Body.Close()
	}

	stopWatching()
	if err := engine.Shutdown(context.Background()); err != nil {
		log.Fatal(err)
	}
	// Output:
	// Hello, Ada
	// Hello, Grace
	// 429 Too Many Requests
}
