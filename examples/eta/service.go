package main

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"net/http"
	"sync"
	"time"

	"github.com/tideway-router/tideway/client"
)

const (
	maxBody       = 1 << 20
	routerTimeout = 15 * time.Second
	keepAlive     = 15 * time.Second
	// linkLife is how long the links of a finished round still answer.
	linkLife = time.Hour
)

var errNotFound = errors.New("there is no such round or link")

// service keeps its rounds in memory. Whoever knows a round's id may change it, and whoever has a link may read it.
type service struct {
	router    *client.Client
	rounds    sync.Map // of *round, by id
	links     sync.Map // of delivery, by secret
	following sync.WaitGroup
}

type delivery struct {
	round *round
	stop  int
}

// started is the answer to a new round.
type started struct {
	ID    string            `json:"id"`
	Links map[string]string `json:"links"` // by order
}

func newService(router *client.Client) *service { return &service{router: router} }

func (s *service) handler() http.Handler {
	mux := http.NewServeMux()
	mux.Handle("POST /rounds", endpoint(s.start))
	mux.Handle("POST /rounds/{id}/position", s.onRound(move))
	mux.Handle("DELETE /rounds/{id}/orders/{order}", s.onRound(func(request *http.Request, r *round) error {
		return r.cancel(request.Context(), request.PathValue("order"))
	}))
	mux.Handle("DELETE /rounds/{id}", s.onRound(func(request *http.Request, r *round) error {
		return r.cancel(request.Context(), r.orders...)
	}))
	mux.Handle("GET /eta/{secret}", endpoint(s.show))
	mux.HandleFunc("GET /eta/{secret}/events", s.events)
	return http.MaxBytesHandler(mux, maxBody)
}

// close ends all watches, so that the router need not wait for their leases.
func (s *service) close() {
	for _, r := range s.rounds.Range {
		s.following.Go(r.(*round).close)
	}
	s.following.Wait()
}

func (s *service) start(request *http.Request) (any, error) {
	var p plan
	if err := decode(request, &p); err != nil {
		return nil, err
	}
	r, err := startRound(request.Context(), s.router, p)
	if err != nil {
		return nil, err
	}
	// The id is not the watch's, which every reader of the router can list.
	answer, secrets := started{ID: rand.Text(), Links: map[string]string{}}, make([]string, len(r.orders))
	for stop, order := range r.orders {
		secrets[stop] = rand.Text()
		s.links.Store(secrets[stop], delivery{r, stop})
		answer.Links[order] = "/eta/" + secrets[stop]
	}
	s.rounds.Store(answer.ID, r)
	s.following.Go(func() {
		r.follow()
		time.AfterFunc(linkLife, func() {
			s.rounds.Delete(answer.ID)
			for _, secret := range secrets {
				s.links.Delete(secret)
			}
		})
	})
	return answer, nil
}

func move(request *http.Request, r *round) error {
	var report struct {
		position
		Delivered []string `json:"delivered"`
	}
	if err := decode(request, &report); err != nil {
		return err
	}
	return r.move(request.Context(), report.position, report.Delivered)
}

func (s *service) onRound(change func(*http.Request, *round) error) endpoint {
	return func(request *http.Request) (any, error) {
		r, found := s.rounds.Load(request.PathValue("id"))
		if !found {
			return nil, errNotFound
		}
		return struct{}{}, change(request, r.(*round))
	}
}

func (s *service) deliveryOf(request *http.Request) (delivery, error) {
	d, found := s.links.Load(request.PathValue("secret"))
	if !found {
		return delivery{}, errNotFound
	}
	return d.(delivery), nil
}

func (s *service) show(request *http.Request) (any, error) {
	d, err := s.deliveryOf(request)
	if err != nil {
		return nil, err
	}
	e, _ := d.round.etaOf(d.stop)
	return e, nil
}

// events sends a customer's ETA as server-sent events: at once, and then whenever it changes.
func (s *service) events(w http.ResponseWriter, request *http.Request) {
	d, err := s.deliveryOf(request)
	if err != nil {
		refuse(w, err)
		return
	}
	w.Header().Set("Content-Type", "text/event-stream")
	w.Header().Set("Cache-Control", "no-store")
	var sent eta
	for {
		e, changed := d.round.etaOf(d.stop)
		if e == sent {
			fmt.Fprint(w, ":\n\n") // proxies drop a silent response
		} else {
			text, _ := json.Marshal(e) // an eta always has a form in JSON
			fmt.Fprintf(w, "data: %s\n\n", text)
		}
		if sent = e; http.NewResponseController(w).Flush() != nil || e.isFinal() {
			return
		}
		select {
		case <-changed:
		case <-time.After(keepAlive):
		case <-request.Context().Done():
			return
		}
	}
}

// endpoint answers in JSON, within a time limit that the router is held to as well.
type endpoint func(*http.Request) (any, error)

func (e endpoint) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	ctx, cancel := context.WithTimeout(request.Context(), routerTimeout)
	defer cancel()
	answer, err := e(request.WithContext(ctx))
	if err != nil {
		refuse(w, err)
		return
	}
	write(w, http.StatusOK, answer)
}

func decode(request *http.Request, into any) error {
	decoder := json.NewDecoder(request.Body)
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(into); err != nil {
		return fmt.Errorf("%w: %w", errBadInput, err)
	}
	return nil
}

// refuse tells callers what they can mend, and logs the rest.
func refuse(w http.ResponseWriter, err error) {
	status, message := http.StatusServiceUnavailable, err.Error()
	switch {
	case errors.Is(err, errNotFound):
		status = http.StatusNotFound
	case errors.Is(err, errBadInput), errors.Is(err, client.ErrInvalidRequest), errors.Is(err, client.ErrTooLarge):
		status = http.StatusBadRequest
	case errors.Is(err, client.ErrNoRoad), errors.Is(err, client.ErrNoRoute):
		status = http.StatusUnprocessableEntity
	case errors.Is(err, client.ErrClosed):
		status, message = http.StatusGone, "the round is no longer watched; send what is left of it as a new one"
	default:
		if refusal, refused := errors.AsType[*client.Error](err); refused {
			err = fmt.Errorf("request %s: %w", refusal.RequestID, err)
		}
		log.Printf("the router failed: %v", err)
		message = "the router cannot answer now; try again"
	}
	write(w, status, map[string]string{"error": message})
}

func write(w http.ResponseWriter, status int, answer any) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Cache-Control", "no-store")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(answer) // fails only if the caller has left
}
