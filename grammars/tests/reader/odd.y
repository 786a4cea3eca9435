/* Every corner of Bison's syntax that the reader knows of. Bison 3.8 accepts this file. */
%{
  static const char *text = "%}"; /* %} */
%}
%require "3.2"
%code requires { struct pair { int a; }; }
%union value { int n; struct { char c; } s; }
%define api.pure
%define api.token.prefix {T_}
%define parse.error verbose
%define lr.default-reduction "consistent"
%name-prefix="odd"
%pure_parser
%param {int a} {int b}
%initial-action { @$.first_line = '}'; };
%printer { print($$); } <n> NUMBER <*> <>
%locations %debug %verbose %token_table
#line 40 "other.y"
%token <n> NUMBER 0x12C "number", dotted.name-2 <s> WORD _("word")
%token END 0 "end of file"
%token 'x' "ex"
%left "plus" '-'
%token PLUS "plus"
%binary '<'
%precedence HIGH
%nterm <n> sum
%type <n> value '-'
%%
list[result] /* a comment */ : %empty | list[rest] item
item
  : sum ';' ;;
  | error ';' { yyerrok; }
  | WORD { a(); } { b(); } dotted.name-2 <n>{ $$ = 1; } 'x' {}[named] '=' {} ':' { use($<n>named, $<n>2); }
  | '\x41' '\101' '\'' '"' '\\' '\n' '\033' '\377' '\?' ' ' "a\"b\101"
  | YYerror YYUNDEF
  | loop
%token LATE;
sum : sum PLUS value | sum '-' value { $$ = $1 - $3; } %prec HIGH | value '<' LATE | value
value : NUMBER | "number" '!' ;
loop : loop {} '?' ;
unreached : value ;
%%
} " unbalanced /* epilogue */ "
