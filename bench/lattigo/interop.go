package main

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/tuneinsight/lattigo/v6/core/rlwe"
)

// A record is that of bench/interop.c: little-endian coefficients, at the paper's parameters.
type record struct {
	Key, Message, Factor [n]int64
	Fresh, Product       pair
}

// A pair decrypts as B − A·s, where Lattigo has c0 + c1·s.
type pair struct{ B, A [n]int64 }

func (s *scheme) importPair(in *pair) *rlwe.Ciphertext {
	out := s.zero()
	pack(s.ring, in.B[:], 1, out.Value[0])
	pack(s.ring, in.A[:], 1, out.Value[1])
	s.ring.Neg(out.Value[1], out.Value[1])
	return out
}

// exportPair spoils in.
func (s *scheme) exportPair(in *rlwe.Ciphertext, out *pair) {
	s.ring.Neg(in.Value[1], in.Value[1])
	unpack(s.ring, in.Value[0], 1, out.B[:])
	unpack(s.ring, in.Value[1], 1, out.A[:])
}

func importKey(params rlwe.Parameters, coefficients []int64) *rlwe.SecretKey {
	key := rlwe.NewSecretKey(params)
	pack(params.RingQ(), coefficients, 1, key.Value.Q)
	pack(params.RingP(), coefficients, 1, key.Value.P)
	params.RingQP().MForm(key.Value, key.Value)
	return key
}

func (s *scheme) multiplyBy(factor []int64, in *rlwe.Ciphertext) *rlwe.Ciphertext {
	out := s.zero()
	s.evaluator.ExternalProduct(in, s.encryptGain(factor), out)
	return out
}

func interop(in io.Reader, out io.Writer) error {
	const freshNoise, productNoise = 19, 1 << 19
	r := new(record)
	if err := binary.Read(in, binary.LittleEndian, r); err != nil {
		return fmt.Errorf("reading eilc's record: %w", err)
	}
	s := schemeWithKey(paperSet, importKey(paperSet, r.Key[:]))
	fresh, exact, got := s.importPair(&r.Fresh), schoolbook(r.Message[:], r.Factor[:]), make([]int64, n)
	if err := errors.Join(
		checkNear("eilc's ciphertext", s.decrypt(fresh, 1, got), r.Message[:], freshNoise),
		checkNear("eilc's product", s.decrypt(s.importPair(&r.Product), 1, got), exact, productNoise),
		checkNear("a product of eilc's ciphertext", s.decrypt(s.multiplyBy(r.Factor[:], fresh), 1, got), exact, productNoise),
	); err != nil {
		return err
	}

	copy(r.Message[:], randomValues(n, signalLimit))
	copy(r.Factor[:], randomValues(n, gainLimit))
	s.encrypt(r.Message[:], fresh)
	s.exportPair(s.multiplyBy(r.Factor[:], fresh), &r.Product)
	s.exportPair(fresh, &r.Fresh)
	return binary.Write(out, binary.LittleEndian, r)
}
