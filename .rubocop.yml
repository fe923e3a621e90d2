# Lints the library that KLayout decks run against: `rubocop`
AllCops:
  TargetRubyVersion: 3.0
  NewCops: disable
  SuggestExtensions: false
  Include:
    - src/**/*.rb
  Exclude:
    - target/**/*
    - fuzz/**/*

# The names of the deck language are KLayout's: `is_empty?`, `x` and `y`.
Naming/PredicateName:
  Enabled: false
Naming/MethodParameterName:
  AllowedNames: [x, y, at, to]

# Sizes and complexity are a matter of review, as in the Rust code.
Metrics:
  Enabled: false
