package main

import (
	"errors"
	"math/rand"
	"time"

	"github.com/tuneinsight/lattigo/v6/core/rgsw"
	"github.com/tuneinsight/lattigo/v6/core/rlwe"
)

// No time here depends on the values, so they are random, and large enough to show a wrong result.
const (
	gainLimit   = 100
	signalLimit = 1 << 30
	noiseLimit  = 1 << 23
)

func timeTransform() ([]time.Duration, error) {
	const calls = 2000
	r := defaultSet.RingQ()
	x := r.NewPoly()
	pack(r, randomValues(rand.New(rand.NewSource(1)), n, signalLimit), 1, x)
	original := x.CopyNew()
	times := repeat(calls, func() { r.NTT(x, x) })
	repeat(calls, func() { r.INTT(x, x) })
	if !x.Equal(original) {
		return nil, errors.New("the inverse transforms did not restore the input")
	}
	return times, nil
}

func timeExternalProduct() ([]time.Duration, error) {
	s := newScheme(defaultSet)
	random := rand.New(rand.NewSource(1))
	message, factor := randomValues(random, n, signalLimit), randomValues(random, n, gainLimit)
	in, gain, out := s.encrypt(message, 1, s.zero()), s.encryptGain(factor, 1), s.zero()
	times := repeat(300, func() { s.evaluator.ExternalProduct(in, gain, out) })
	return times, checkNear("the product", s.decrypt(out, 1, make([]int64, n)), schoolbook(message, factor), noiseLimit)
}

// timeUpdate times the paper's packed update, Θ ← Θ ⊞ Σ K_l ⊡ E_l.
func timeUpdate() ([]time.Duration, error) {
	const rows, samples, stride, updates = 199, 200, n / 512, 3
	s := newScheme(paperSet)
	random := rand.New(rand.NewSource(1))
	columns := make([]*rgsw.Ciphertext, samples)
	inputs := make([]*rlwe.Ciphertext, samples)
	exact := make([]int64, rows)
	for l := range columns {
		column, e := randomValues(random, rows, gainLimit), randomValues(random, 1, signalLimit)
		columns[l], inputs[l] = s.encryptGain(column, stride), s.encrypt(e, 1, s.zero())
		for i := range exact {
			exact[i] += (1 + updates) * column[i] * e[0]
		}
	}
	theta := s.zero()
	times := repeat(updates, func() { s.addProducts(theta, columns, inputs) })
	return times, checkNear("Θ", s.decrypt(theta, stride, make([]int64, rows)), exact, noiseLimit)
}
