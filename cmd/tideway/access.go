package main

// These are aliases, so that a command's flags convert to its type in package command.
type (
	natsFlags = struct {
		Creds string `name:"nats-creds" env:"TIDEWAY_NATS_CREDS" placeholder:"FILE" help:"A NATS credentials file. A user and password, or a token, go in the URL."`
		CA    string `name:"nats-ca" env:"TIDEWAY_NATS_CA" placeholder:"FILE" help:"Use TLS, and trust these authorities in place of the system's."`
		Cert  string `name:"nats-cert" env:"TIDEWAY_NATS_CERT" placeholder:"FILE" help:"Use TLS, with this client certificate."`
		Key   string `name:"nats-key" env:"TIDEWAY_NATS_KEY" placeholder:"FILE" help:"That certificate's key."`
	}
	kafkaFlags = struct {
		TLS      bool   `name:"kafka-tls" env:"TIDEWAY_KAFKA_TLS" help:"Use TLS."`
		CA       string `name:"kafka-ca" env:"TIDEWAY_KAFKA_CA" placeholder:"FILE" help:"Use TLS, and trust these authorities in place of the system's."`
		Cert     string `name:"kafka-cert" env:"TIDEWAY_KAFKA_CERT" placeholder:"FILE" help:"Use TLS, with this client certificate."`
		Key      string `name:"kafka-key" env:"TIDEWAY_KAFKA_KEY" placeholder:"FILE" help:"That certificate's key."`
		SASL     string `name:"kafka-sasl" env:"TIDEWAY_KAFKA_SASL" placeholder:"NAME" help:"One of plain, scram-sha-256 and scram-sha-512."`
		User     string `name:"kafka-user" env:"TIDEWAY_KAFKA_USER" placeholder:"NAME" help:"The user for SASL."`
		Password string `name:"kafka-password" env:"TIDEWAY_KAFKA_PASSWORD" placeholder:"SECRET" help:"The password for SASL."`
	}
)
