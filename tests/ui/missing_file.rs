backfix::datalog! {
    pub struct Rules;
    .include "/no/such/rules.dl"
}

fn main() {}
