 /* The patterns of the bundled `json`. Its literals are put before these rules. */
%%
\"([^"\\\x00-\x1F]|\\["\\/bfnrt]|\\u[0-9A-Fa-f]{4})*\"  return T_STRING;
-?(0|[1-9][0-9]*)(\.[0-9]+)?([Ee][-+]?[0-9]+)?          return T_NUMBER;
[ \t\n\r]+                                              ;
.|\n                                                    return YYUNDEF;
