"""The style of every figure: colours, legends and labels. It knows no result."""
