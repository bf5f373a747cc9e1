"""Everything that reaches a terminal. The layers below return data, and these modules lay it out."""
