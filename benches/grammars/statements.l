 /* The patterns of `statements.y`. Its literals are put before these rules. */
%%
[a-z_][a-z_0-9]*  return T_NAME;
[0-9]+            return T_NUMBER;
[ \n]+            ;
.                 return YYUNDEF;
