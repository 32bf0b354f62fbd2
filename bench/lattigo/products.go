package main

import (
	"errors"
	"math/rand"
	"time"

	"github.com/tuneinsight/lattigo/v6/core/rgsw"
	"github.com/tuneinsight/lattigo/v6/core/rlwe"
	"github.com/tuneinsight/lattigo/v6/ring"
)

// No time here depends on the values, so they are random, and large enough to show a wrong result.
const (
	gainLimit   = 100
	signalLimit = 1 << 30
	noiseLimit  = 1 << 23
)

// The paper's update has this many rows and samples.
const paperRows, paperSamples = 199, 200

var random = rand.New(rand.NewSource(1))

func timeTransform() ([]time.Duration, error) {
	const calls = 2000
	r := defaultSet.RingQ()
	x := r.NewPoly()
	pack(r, randomValues(n, signalLimit), 1, x)
	original := x.CopyNew()
	forward := repeat(calls, func() { r.NTT(x, x) })
	repeat(calls, func() { r.INTT(x, x) })
	if !x.Equal(original) {
		return nil, errors.New("the inverse transforms did not restore the input")
	}
	return []time.Duration{forward}, nil
}

func timeExternalProduct() ([]time.Duration, error) {
	s := newScheme(defaultSet)
	message, factor := randomValues(n, signalLimit), randomValues(n, gainLimit)
	x, gain, total := s.newOperand(s.encrypt(message, s.zero())), s.encryptGain(factor), s.newSum()
	exact := schoolbook(message, factor)
	return s.bothWays(func() (time.Duration, error) {
		took := repeat(150, func() {
			s.prepare(x)
			s.addProduct(total, gain, x)
			s.finish(total)
		})
		return took, checkNear("the product", s.decrypt(total.Ciphertext, 1, make([]int64, n)), exact, noiseLimit)
	})
}

// A tiling is that of src/crypto/tiling.h.
type tiling struct{ rows, cols, height, width, stride int }

// A tiled is a random matrix in encrypted tiles, with a random vector and their product.
type tiled struct {
	*scheme
	tiling
	tiles    [][]*rgsw.Ciphertext // by input, and then by output
	x, exact []int64
	sums     []*sum
}

func newTiled(params rlwe.Parameters, t tiling) *tiled {
	g := &tiled{scheme: newScheme(params), tiling: t, x: randomValues(t.cols, signalLimit), exact: make([]int64, t.rows)}
	for left := 0; left < t.cols; left += t.width {
		var column []*rgsw.Ciphertext
		for top := 0; top < t.rows; top += t.height {
			tile := make([]int64, n)
			for i := 0; i < min(t.height, t.rows-top); i++ {
				for k, entry := range randomValues(min(t.width, t.cols-left), gainLimit) {
					setCoefficient(tile, i*t.stride-k, entry)
					g.exact[top+i] += entry * g.x[left+k]
				}
			}
			column = append(column, g.encryptGain(tile))
		}
		g.tiles = append(g.tiles, column)
	}
	for range g.tiles[0] {
		g.sums = append(g.sums, g.newSum())
	}
	return g
}

// piece is the part of x that input j carries.
func (g *tiled) piece(j int) []int64 {
	return g.x[j*g.width : min((j+1)*g.width, g.cols)]
}

// timeUpdate times Θ ← Θ ⊞ K ⊡ E, where input gives the prepared ciphertexts of E.
func (g *tiled) timeUpdate(updates int, input func(j int) *operand) (time.Duration, error) {
	theta := make([]*rlwe.Ciphertext, len(g.sums))
	for i := range theta {
		theta[i] = g.zero()
	}
	took := repeat(updates, func() {
		for j, column := range g.tiles {
			x := input(j)
			for i, tile := range column {
				g.addProduct(g.sums[i], tile, x)
			}
		}
		for i, total := range g.sums {
			g.add(theta[i], g.finish(total))
		}
	})
	var got []int64
	for _, part := range theta {
		got = append(got, g.decrypt(part, g.stride, make([]int64, g.height))...)
	}
	for i := range got {
		got[i] /= int64(1 + updates)
	}
	return took, checkNear("Θ", got, g.exact, noiseLimit)
}

// timePackedUpdate starts from a ciphertext for each column of tiles.
func timePackedUpdate(params rlwe.Parameters, t tiling, updates int) ([]time.Duration, error) {
	g := newTiled(params, t)
	inputs := make([]*rlwe.Ciphertext, len(g.tiles))
	for j := range inputs {
		inputs[j] = g.encrypt(g.piece(j), g.zero())
	}
	x := g.newOperand(g.zero()) // one for all, so that it stays in the cache
	return g.bothWays(func() (time.Duration, error) {
		return g.timeUpdate(updates, func(j int) *operand {
			x.Ciphertext, x.wide[0].Q, x.wide[1].Q = inputs[j], inputs[j].Value[0], inputs[j].Value[1]
			g.prepare(x)
			return x
		})
	})
}

// timeFoldedUpdate starts from a ciphertext for each sample.
func timeFoldedUpdate() ([]time.Duration, error) {
	const width = n / paperRows
	g := newTiled(defaultSet, tiling{paperRows, paperSamples, paperRows, width, width})
	inputs := make([]*rlwe.Ciphertext, paperSamples)
	for i := range inputs {
		inputs[i] = g.encrypt(g.x[i:i+1], g.zero())
	}
	powers := make([]ring.Poly, width)
	for t := range powers {
		powers[t] = g.power(t)
	}
	x := g.newOperand(g.zero())
	return g.bothWays(func() (time.Duration, error) {
		for i := 0; i < len(inputs) && g.tuned; i++ {
			for _, half := range inputs[i].Value {
				g.ring.INTT(half, half)
			}
		}
		return g.timeUpdate(11, func(j int) *operand {
			g.fold(inputs[j*width:(j+1)*width], powers, x)
			return x
		})
	})
}

// timeWholeStep encrypts 8 signals, multiplies them by one tile, and decrypts 24 results.
func timeWholeStep() ([]time.Duration, error) {
	g := newTiled(defaultSet, tiling{24, 8, 24, 8, 128})
	x, got := g.newOperand(g.zero()), make([]int64, g.rows)
	return g.bothWays(func() (time.Duration, error) {
		took := repeat(75, func() {
			g.encrypt(g.x, x.Ciphertext)
			g.prepare(x)
			g.addProduct(g.sums[0], g.tiles[0][0], x)
			g.decrypt(g.finish(g.sums[0]), g.stride, got)
		})
		return took, checkNear("the result", got, g.exact, noiseLimit)
	})
}
