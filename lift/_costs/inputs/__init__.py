"""The networks' named inputs. A released input never changes its meaning: add another."""
