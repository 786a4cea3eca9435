/* Every statement starts with a name that may be a type or an operand, so every one splits the
   parse. Most leave one stack alive. `a * b;` keeps both, and `%dprec` takes the declaration. */
%glr-parser
%token NAME /[a-z_][a-z_0-9]*/
%token NUMBER /[0-9]+/
%skip /[ \n]+/
%%
program    : %empty | program statement ;
statement  : sum ';' %dprec 1 | type declarator ';' %dprec 2 | type declarator '=' sum ';' ;
type       : NAME ;
declarator : NAME | '*' declarator | '(' declarator ')' ;
sum        : product | sum '+' product ;
product    : operand | product '*' operand ;
operand    : NAME | NUMBER | operand '(' sum ')' ;
