"""Order-book markets: what their rule sets share, and a package for each rule set."""
