// A conflict that the input settles, one that `%dprec` settles, and an ambiguity.
%glr-parser
%token NAME /[a-z]+/
%skip /\s+/
%%
statement : sum %dprec 1 | type '*' NAME %dprec 2 | type '*' NAME '=' sum ;
type      : NAME ;
sum       : sum '+' sum | product ;
product   : NAME | product '*' NAME ;
