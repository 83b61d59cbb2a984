package lang

import (
	"math"
	"math/bits"
	"slices"
	"strings"

	"github.com/varmcmc/bn/internal/safetext"
)

// parents writes out ranges and crossings. A product that a crossing stands for comes once, however often it is
// written. Other repeats are kept, for the compiler to refuse.
func (b *builder) parents(rules []*crossingRule) []Product {
	var parents []Product
	present, crossed := map[string]bool{}, map[string]bool{}
	for _, r := range rules {
		for _, product := range b.products(r) {
			key := strings.Join(slices.Sorted(slices.Values(texts(product.Factors))), "\n")
			crossed[key] = crossed[key] || len(r.Products) > 1
			if !present[key] || !crossed[key] {
				parents, present[key] = append(parents, product), true
			}
		}
	}
	return parents
}

// products returns those that one parent stands for, all with its span.
func (b *builder) products(r *crossingRule) (products []Product) {
	span := b.span(r.Tokens)
	if only := r.Products[0].Factors; len(r.Products) == 1 && len(only) == 1 {
		for _, name := range b.names(only...) {
			products = append(products, Product{[]Name{name}, span})
		}
		return products
	}
	for _, operand := range r.Products {
		product := Product{Span: span}
		for _, factor := range operand.Factors {
			product.Factors = append(product.Factors, b.factorName(factor))
		}
		products = append(products, product)
	}
	if len(products) == 1 {
		return products
	}
	return b.cross(products, span)
}

// cross returns the product of every set of the operands, in R's order: a, b, c, a:b, a:c, b:c, a:b:c.
func (b *builder) cross(operands []Product, span Span) (products []Product) {
	const mostOperands = 12
	if len(operands) > mostOperands {
		b.fail(span.Errorf("at most %d parents can be crossed, since each doubles the number of weights", mostOperands))
		return operands
	}
	// Each name is in half of the products.
	if err := b.spend(span, len(factorsOf(operands, math.MaxUint))<<(len(operands)-1)); err != nil {
		b.fail(err)
		return operands
	}
	for size := 1; size <= len(operands); size++ {
		for set := uint(1); set < 1<<len(operands); set++ {
			if bits.OnesCount(set) == size {
				products = append(products, Product{factorsOf(operands, set), span})
			}
		}
	}
	return products
}

// factorsOf returns those of the operands whose bits are in the set, each once.
func factorsOf(operands []Product, set uint) (factors []Name) {
	seen := map[string]bool{}
	for i, operand := range operands {
		for _, factor := range operand.Factors {
			if set>>i&1 == 1 && !seen[factor.Text] {
				factors, seen[factor.Text] = append(factors, factor), true
			}
		}
	}
	return factors
}

// factorName returns one of the several names in a product.
func (b *builder) factorName(r *namesRule) Name {
	names := b.names(r)
	if names[0].Wildcard || len(names) > 1 {
		b.fail(names[0].Span.Errorf("%s cannot be part of a product", safetext.Quote(names[0].Span.Text())).WithHint("write each product out, as in a:b, a:c"))
	}
	return names[0]
}
