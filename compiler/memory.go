package compiler

import "github.com/varmcmc/bn/internal/memory"

func init() {
	memory.Columns = func(letOrQuery any) int {
		if let, ok := letOrQuery.(*Let); ok {
			return let.value.columns()
		}
		return letOrQuery.(*Query).value.columns()
	}
}

// columns returns the most columns that an evaluation holds at once: the operands so far while it works on the next,
// and then all of them with the result.
func (x *expr) columns() int {
	most := max(len(x.operands), 1) + 1
	for done, operand := range x.operands {
		most = max(most, done+operand.columns())
	}
	return most
}
