package service

import (
	"errors"
	"fmt"
	"net"
	"syscall"

	"github.com/tideway-router/tideway/internal/server/broker"
	"github.com/tideway-router/tideway/internal/server/datadir"
)

// claim takes the ports and the data folder, and tries the outside NATS.
func (s *Service) claim() (err error) {
	if s.bus.Embedded() {
		if err := broker.Check(s.config.NATSListen); err != nil {
			return cannotListen("NATS", "--nats-listen", s.config.NATSListen, err)
		}
	} else if err := s.bus.TryOutside(); err != nil {
		return err
	}
	s.listener, err = net.Listen("tcp", s.config.HTTP)
	if err != nil {
		return cannotListen("HTTP", "--http", s.config.HTTP, err)
	}
	if s.config.Data != "" {
		s.unlockData, err = datadir.Lock(s.config.Data)
		if err == nil {
			err = datadir.ClaimFor(s.config.Data, s.config.Namespace)
		}
		if err != nil {
			return errors.Join(err, s.listener.Close())
		}
	}
	if s.requests != nil {
		if err := s.requests.Open(); err != nil {
			return errors.Join(fmt.Errorf("--request-log: %w", err), s.listener.Close())
		}
	}
	return nil
}

func cannotListen(what, flag, address string, err error) error {
	if errors.Is(err, syscall.EADDRINUSE) {
		return fmt.Errorf("cannot listen for %s on %s: the port is in use; "+
			"choose another with %s, or port 0 for any free one", what, address, flag)
	}
	return fmt.Errorf("cannot listen for %s on %s (%s): %w", what, address, flag, err)
}

func (s *Service) warnIfExposed(what, address string) {
	if host, _, _ := net.SplitHostPort(address); !net.ParseIP(host).IsLoopback() && s.config.Tokens.Write == "" {
		s.config.Log.Warn().Str("address", address).
			Msgf("%s is open beyond this machine: whoever reaches it can change the traffic", what)
	}
}
