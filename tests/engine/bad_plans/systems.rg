data a: systems {
  | system | event | time |
  | P1     | E     | 50   |
  | P1     | E     | 60   |
}
data b: systems {
  | system | event | time |
  | P2     | S     | 10   |
  | P2     | F     | 5    |
  | P2     | F     | 70   |
  | P2     | E     | 60   |
}
