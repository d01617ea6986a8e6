package kafkatest

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"strings"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// Token returns an unsigned JSON web token for User, which a listener of Bearer takes until it expires.
func Token(expires time.Time) string {
	claims := fmt.Sprintf(`{"sub":%q,"exp":%.3f}`, User, float64(expires.UnixMilli())/1000)
	encode := base64.RawURLEncoding.EncodeToString
	return encode([]byte(`{"alg":"none"}`)) + "." + encode([]byte(claims)) + "."
}

// Bearer returns a listener for OAUTHBEARER, which hangs up on a request that comes after its
// session's token has expired. It may not have the topics of the plain one.
func (b *Broker) Bearer() Secured {
	if b.fake == nil {
		return b.Secure(true)
	}
	cluster, err := kfake.NewCluster(kfake.NumBrokers(1), kfake.ListenFn(func(network, address string) (net.Listener, error) {
		listener, err := net.Listen(network, address)
		return bearerListener{listener}, err
	}))
	b.check(err)
	b.tb.Cleanup(cluster.Close)
	return Secured{Addrs: cluster.ListenAddrs()}
}

// bearerListener adds OAUTHBEARER to kfake.
type bearerListener struct{ net.Listener }

func (l bearerListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return &bearerConn{Conn: conn}, nil
}

// bearerConn answers the requests of SASL, and lets kfake read the others.
type bearerConn struct {
	net.Conn
	passed  bytes.Buffer
	expires time.Time
}

func (c *bearerConn) Read(p []byte) (int, error) {
	for c.passed.Len() == 0 {
		if err := c.next(); err != nil {
			c.Close()
			return 0, err
		}
	}
	return c.passed.Read(p)
}

func (c *bearerConn) next() error {
	var header struct {
		Size          int32
		Key, Version  int16
		CorrelationID int32
	}
	if err := binary.Read(c.Conn, binary.BigEndian, &header); err != nil {
		return err
	}
	rest := make([]byte, header.Size-8)
	if _, err := io.ReadFull(c.Conn, rest); err != nil {
		return err
	}
	var response kmsg.Response
	switch key := kmsg.Key(header.Key); {
	case key == kmsg.SASLHandshake:
		response = &kmsg.SASLHandshakeResponse{Version: header.Version}
	case key == kmsg.SASLAuthenticate:
		response = c.authenticate(header.Version, string(rest))
	case key == kmsg.ApiVersions && c.expires.IsZero(), time.Now().Before(c.expires):
		_ = binary.Write(&c.passed, binary.BigEndian, header) // a buffer takes all
		c.passed.Write(rest)
		return nil
	default:
		return io.EOF
	}
	frame := response.AppendTo(binary.BigEndian.AppendUint32(make([]byte, 4), uint32(header.CorrelationID)))
	binary.BigEndian.PutUint32(frame, uint32(len(frame)-4))
	_, err := c.Write(frame)
	return err
}

func (c *bearerConn) authenticate(version int16, request string) kmsg.Response {
	var claims struct{ Exp float64 }
	_, token, _ := strings.Cut(request, "n,,\x01auth=Bearer ")
	if parts := strings.Split(token, "."); len(parts) == 3 && strings.HasSuffix(token, "\x01\x01") {
		text, _ := base64.RawURLEncoding.DecodeString(parts[1])
		_ = json.Unmarshal(text, &claims) // a token that cannot be read has expired
	}
	c.expires = time.UnixMilli(int64(claims.Exp * 1000))
	if left := time.Until(c.expires).Milliseconds(); left > 0 {
		return &kmsg.SASLAuthenticateResponse{Version: version, SessionLifetimeMillis: left}
	}
	return &kmsg.SASLAuthenticateResponse{Version: version, SASLAuthBytes: []byte(`{"status":"invalid_token"}`)}
}
