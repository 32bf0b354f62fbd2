package main

// Each operation in two ways. The stock way makes the calls that Lattigo offers for the job. The
// tuned way is the quickest that we found in its public API, and uses nothing that is not exported.

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/rand"

	"github.com/tuneinsight/lattigo/v6/core/rgsw"
	"github.com/tuneinsight/lattigo/v6/core/rlwe"
	"github.com/tuneinsight/lattigo/v6/ring"
	"github.com/tuneinsight/lattigo/v6/ring/ringqp"
)

// An operand is a ciphertext with its two polynomials modulo qP, which share their part modulo q.
type operand struct {
	*rlwe.Ciphertext
	wide [2]ringqp.Poly
}

// A sum of external products. The tuned way keeps it modulo qP, and divides by P once.
type sum struct {
	*rlwe.Ciphertext
	wide  *rlwe.Element[ringqp.Poly]
	terms int
}

// Products add less than 2q each, and 128q fits a word.
const termsBetweenReductions = 60

func (s *scheme) newOperand(in *rlwe.Ciphertext) *operand {
	x := &operand{Ciphertext: in}
	for k := range x.wide {
		x.wide[k] = ringqp.Poly{Q: in.Value[k], P: s.special.NewPoly()}
	}
	return x
}

func (s *scheme) newSum() *sum {
	total := &sum{Ciphertext: s.zero(), wide: rlwe.NewElementExtended(s.params, 1, 0, 0)}
	total.wide.IsNTT = true
	return total
}

// lift centres coefficients modulo q, and transforms them modulo P. It is quicker than
// DecomposeNTT, which branches on each coefficient and also reduces it modulo q.
func (s *scheme) lift(in, out ring.Poly) {
	q, p, to := s.ring.SubRings[0].Modulus, s.special.SubRings[0], out.Coeffs[0][:n]
	minusQ := p.Modulus - q%p.Modulus
	for i, x := range in.Coeffs[0][:n] {
		to[i] = ring.BRedAddLazy(x+minusQ&uint64(int64(q/2-x)>>63), p.Modulus, p.BRedConstant)
	}
	p.NTTLazy(to, to)
}

func (s *scheme) widen(x *operand, k int) {
	s.ring.INTT(x.Value[k], s.term.Value[0])
	s.lift(s.term.Value[0], x.wide[k].P)
}

// prepare is due whenever the ciphertext has changed, and serves all the gains that it then meets.
func (s *scheme) prepare(x *operand) {
	if s.tuned {
		s.widen(x, 0)
		s.widen(x, 1)
	}
}

func (s *scheme) addProduct(total *sum, tile *rgsw.Ciphertext, x *operand) {
	if !s.tuned {
		if total.terms++; total.terms == 1 {
			s.evaluator.ExternalProduct(x.Ciphertext, tile, total.Ciphertext)
		} else {
			s.evaluator.ExternalProduct(x.Ciphertext, tile, s.term)
			s.add(total.Ciphertext, s.term)
		}
		return
	}
	both := s.params.RingQP()
	for k, row := range tile.Value {
		for i, out := range total.wide.Value {
			if total.terms == 0 {
				both.MulCoeffsMontgomeryLazy(row.Value[0][0][i], x.wide[k], out)
			} else {
				both.MulCoeffsMontgomeryLazyThenAddLazy(row.Value[0][0][i], x.wide[k], out)
			}
		}
		if total.terms++; total.terms%termsBetweenReductions == 0 {
			s.reduce(total)
		}
	}
}

func (s *scheme) reduce(total *sum) {
	for _, x := range total.wide.Value {
		s.params.RingQP().Reduce(x, x)
	}
}

// finish returns the sum, which lasts until the next product starts another.
func (s *scheme) finish(total *sum) *rlwe.Ciphertext {
	if s.tuned {
		s.reduce(total)
		s.evaluator.ModDown(0, 0, total.wide, total.Ciphertext)
	}
	total.terms = 0
	return total.Ciphertext
}

// automorphism applies X → X^exponent.
func (s *scheme) automorphism(x *operand, exponent uint64, out *rlwe.Ciphertext) {
	if s.tuned {
		s.widen(x, 1)
		must(s.evaluator.AutomorphismHoisted(0, x.Ciphertext, x.wide[1:], exponent, out))
	} else {
		must(s.evaluator.Automorphism(x.Ciphertext, exponent, out))
	}
}

// fold sets out to Σ X^t·in[t], prepared. The stock way multiplies transforms by those of the
// powers. The tuned way takes the ciphertexts as coefficients, and only adds.
func (s *scheme) fold(in []*rlwe.Ciphertext, powers []ring.Poly, out *operand) {
	q := s.ring.SubRings[0]
	for k, total := range out.Value {
		total.Copy(in[0].Value[k])
		for t := 1; t < len(in); t++ {
			if !s.tuned {
				s.ring.MulCoeffsMontgomeryThenAdd(in[t].Value[k], powers[t], total)
				continue
			}
			from, to := in[t].Value[k].Coeffs[0], total.Coeffs[0]
			whole := (n - t) / 8 * 8 // AddLazy takes eight at a time
			q.AddLazy(from[:whole], to[t:], to[t:])
			for i := whole; i < n-t; i++ {
				to[t+i] += from[i]
			}
			for i, x := range from[n-t:] {
				to[i] += q.Modulus - x
			}
		}
		if s.tuned {
			s.ring.Reduce(total, total)
			s.lift(total, out.wide[k].P)
			s.ring.NTTLazy(total, total)
		}
	}
}

// keystream is AES-256 in counter mode, as in eilc. It is quicker than Lattigo's BLAKE2b.
type keystream struct{ cipher.Stream }

func newKeystream() keystream {
	key := make([]byte, 32)
	_, err := rand.Read(key)
	must(err)
	block, err := aes.NewCipher(key)
	must(err)
	return keystream{cipher.NewCTR(block, make([]byte, aes.BlockSize))}
}

func (k keystream) Read(out []byte) (int, error) {
	clear(out)
	k.XORKeyStream(out, out)
	return len(out), nil
}

// encrypt makes an RLWE of Σ values[i]·X^i. The tuned way transforms values and noise together.
func (s *scheme) encrypt(values []int64, out *rlwe.Ciphertext) *rlwe.Ciphertext {
	if !s.tuned {
		pack(s.ring, values, 1, s.plain.Value)
		must(s.encryptor.Encrypt(s.plain, out))
		return out
	}
	b, a := out.Value[0], out.Value[1]
	spread(s.ring, values, 1, b)
	s.noise.ReadAndAdd(b)
	s.ring.NTT(b, b)
	s.uniform.Read(a)
	s.ring.MulCoeffsMontgomeryThenSub(a, s.key.Value.Q, b)
	return out
}
