// Package allocate owns the allocation of offers to users under shared budgets: its model from tables or from a generator,
// the names that tie the model to the tables, and the whole-number plan. Importing it registers the generator's recipe.
// It may import internal/job/table and the layers below it.
//
// The model has a column for each offer and a group for each user. A user with more offers than a block holds has an
// ordinary row instead.
package allocate

import "strings"

// A row is named by one of these and the text in the user's table.
const userPrefix, itemPrefix, totalPrefix = "user:", "item:", "total:"

// appendOffer appends the name of a column: the user, a colon and the item. A backslash marks a colon or backslash in the user.
func appendOffer(dst, user, item []byte) []byte {
	for _, c := range user {
		if c == ':' || c == '\\' {
			dst = append(dst, '\\')
		}
		dst = append(dst, c)
	}
	return append(append(dst, ':'), item...)
}

// Offer returns the user and the item of a column.
func Offer(name string) (user, item string) {
	if user, item, _ = strings.Cut(name, ":"); !strings.Contains(user, `\`) {
		return user, item
	}
	var plain []byte
	at := 0
	for ; at < len(name) && name[at] != ':'; at++ {
		if name[at] == '\\' && at+1 < len(name) {
			at++
		}
		plain = append(plain, name[at])
	}
	return string(plain), name[min(at+1, len(name)):]
}

// Budget returns the item or the total that a row limits, unless it is a user's.
func Budget(row string) (name string, ok bool) {
	if name, ok = strings.CutPrefix(row, itemPrefix); ok {
		return name, true
	}
	return strings.CutPrefix(row, totalPrefix)
}
