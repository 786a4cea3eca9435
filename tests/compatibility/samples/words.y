/* A grammar for Bison, whose tokens come from a lexer file. */
%{
#include <stdio.h>
%}
%union { int number; char *text; }
%token <text> NAME STRING
%token <number> NUMBER
%left '+'
%%
items : %empty | items item { puts("}"); } ;
item  : item '+' item | NAME | NUMBER | STRING ;
%%
int main(void) { return yyparse(); }
