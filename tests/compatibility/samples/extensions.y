// Every extension to Bison's format, but for `%raw-bytes` and `lr.k`, which are in `bytes.y`.

%define lr.type ielr
%start program sum
%case-insensitive

%token NUMBER "number" /[0-9]+/
%token NUMBER /0x [0-9a-f]+  # hexadecimal
              /xi
%token NAME   /[\p{XID_Start}_]\p{XID_Continue}*/
%token ARROW  "->"
%token LONG   /\[(?<level>=*)\[/ %until "]${level}]"
%reject       /[0-9]+[g-z]/
%fallback NAME "let"

%token '"'    %push STRING
%token '"'    %in STRING %pop
%token TEXT   /[^"$]+/ %in STRING
%token "${"   %in STRING %push INITIAL
%token '}'    %pop

%skip /[ \t\r\n]+/
%skip /\A#!.*$/
%skip /\/\*.*?\*\//s
%skip "--"    %begin COMMENT
%skip /.+/    %in COMMENT
%skip "\n"    %in COMMENT %begin INITIAL

%left '+'
%left '*'
%precedence NEGATIVE

%mix { fn twice(x) { add(x, x) } }

%%

program   : _statement* ;
_statement: binding ';' | error ';' ;
binding   : "let" NAME[name] (ARROW NAME[type])? '=' value[value] ;
value     : sum                                                   #number
          | NAME[callee] bracketed(separated(value, ','))?        #call
          | '"' (TEXT | "${" value '}')+ '"'                      #string
          | LONG                                                  #string
          ;
bracketed(X) : '(' X ')' ;

sum : sum[left] '+' sum[right]  #add      => { add(left, right) }
    | sum '*' sum               #multiply => { multiply($1, $3) }
    | '-' sum %prec NEGATIVE    #negate   => { negate($2) }
    | '<' sum '>'               #twice    => { twice($2) }
    | NUMBER                              => { number($1) }
    ;
