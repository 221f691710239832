backfix::datalog! {
    pub struct Ages;
    .decl age(who: symbol, years: number)
    .input age
    .decl adult, minor(who: symbol)
    adult(x) :- age(x, years), years > 18.
    minor(x) :- age(x, years), years < 18.

    .prove covered: age(x, _) -> adult(x); minor(x).
}

fn main() {}
